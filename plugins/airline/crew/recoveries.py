"""What crew control does on the day."""

from __future__ import annotations

from stressplan.core import Component

RECOVERIES: list[type[Component]] = []
