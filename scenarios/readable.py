"""JSON that is laid out for a person to read and edit."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

from stressplan.scenarios.files import to_json

_LINE_WIDTH = 110
_ROOM_FOR_A_KEY = 20


def readable_json(node: Any, indent: str = "") -> str:
    """JSON in which runs of plain values share lines, so that a table of numbers takes a few."""
    if isinstance(node, Mapping):
        brackets, items = "{}", [(f"{json.dumps(str(key))}: ", value) for key, value in node.items()]
    elif isinstance(node, list | tuple):
        brackets, items = "[]", [("", value) for value in node]
    else:
        return to_json(node).rstrip()
    inner = indent + "  "
    texts = [label + readable_json(value, inner) for label, value in items]
    joined = ", ".join(texts)
    if "\n" not in joined and len(inner + joined) <= _LINE_WIDTH - _ROOM_FOR_A_KEY:
        return brackets[0] + joined + brackets[1]
    is_flat = not any(isinstance(value, Mapping | list | tuple) for _, value in items)
    lines = texts[:1]
    for text in texts[1:]:
        if is_flat and len(f"{inner}{lines[-1]}, {text},") <= _LINE_WIDTH:
            lines[-1] += f", {text}"
        else:
            lines.append(text)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"
