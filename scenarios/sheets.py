"""A plan as a table for a spreadsheet."""

from __future__ import annotations

import csv
import io
from typing import Any

from stressplan.core import Problem
from stressplan.core.errors import blamed


def plan_sheet(problem: Problem[Any, Any], instance: Any, plan: Any) -> str:
    """CSV text. Without a byte-order mark, Excel would garble names that are not ASCII."""
    with blamed(problem.title()):
        rows = problem.plan_table(instance, plan)
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue() if text.getvalue().isascii() else f"\ufeff{text.getvalue()}"
