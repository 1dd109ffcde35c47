"""The HTML report."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from stressplan.scenarios.results import Results


def render_fragment(results: Results) -> str:
    return f"<pre>{html.escape(repr(results))}</pre>"


def render_report(results: Results) -> str:
    return f'<!doctype html><meta charset="utf-8">{render_fragment(results)}'
