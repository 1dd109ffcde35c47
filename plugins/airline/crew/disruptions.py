"""What goes wrong with crews and airports."""

from __future__ import annotations

from stressplan.core import Component

DISRUPTIONS: list[type[Component]] = []
