"""Helpers for tests that start the command in a process of its own, or compare runs."""

import subprocess
import sys
import time
from pathlib import Path

COMMAND = [sys.executable, "-m", "stressplan.scenarios"]


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes, **options)


def wait_until(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert process is None or process.poll() is None, process.communicate()[1]
        assert time.monotonic() < deadline
        time.sleep(0.02)


def chunks(folder):
    return sorted(Path(folder, "replications").glob("*.parquet"))


def snapshot(folder):
    return {
        path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock"
    }


def numbers(document):
    """A summary without what is free to differ between equal runs."""
    plans = {name: {**plan, "origin": None} for name, plan in document["plans"].items()}
    return {**document, "seconds": None, "workers": None, "plans": plans}
