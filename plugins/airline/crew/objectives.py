"""What crews do to the day."""

from __future__ import annotations

from stressplan.core import Component

OBJECTIVES: list[type[Component]] = []
