"""What the home care tests share: loading as a scenario does, solving, and the public benchmarks."""

from pathlib import Path

import pytest

from stressplan.core import Builder, Host, Objective, Request, Solver, solve
from stressplan.core.loading import ProblemInput

DATA = Path(__file__).parents[3] / "shared" / "data"
HHCRSP = DATA / "homecare" / "hhcrsp"
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the public data is not in ../shared/data")
HOST = Host()


def load(kind="home-care-routing", **keys):
    """The problem and the instance of a `[problem]` table."""
    given = ProblemInput.build(Builder(HOST), {"kind": kind, **keys})
    return given.problem, given.load(HOST)


def build(role, problem, table):
    """A component for the problem, from its kind or its table."""
    return Builder(HOST, problem=problem.kind).build(role, table)


def run(solver, problem, instance, **request):
    """Solve for the problem's first objective. The host checks the plan."""
    objectives = [build(Objective, problem, problem.default_objectives[0])]
    request = Request(problem=problem, instance=instance, objectives=objectives, **request)
    return solve(build(Solver, problem, solver), request)
