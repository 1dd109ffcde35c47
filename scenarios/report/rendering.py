"""The templates, and the script that draws their figures."""

from __future__ import annotations

import functools
import importlib.util
from pathlib import Path

import jinja2

from stressplan.scenarios import findings, phrases
from stressplan.scenarios.report.embedding import script_json


@functools.cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("stressplan.scenarios.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {"phrases": phrases, "findings": findings}
    templates.filters |= {"counted": phrases.counted, "script_json": script_json}
    return templates


def plotly_script() -> str:
    # Importing plotly only to find this file would take longer than rendering the page.
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the report needs the package plotly", name="plotly")
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
