"""The checks, one module per role. Each has `RULES`, and may have `accept`, as `Subject` describes it."""

from stressplan.scenarios.conformance.checks import (
    disruptions,
    distributions,
    fitters,
    formats,
    objectives,
    problems,
    recoveries,
    solvers,
)

BY_KEYWORD = {
    "problems": problems,
    "formats": formats,
    "solvers": solvers,
    "objectives": objectives,
    "disruptions": disruptions,
    "recoveries": recoveries,
    "distributions": distributions,
    "fitters": fitters,
}
