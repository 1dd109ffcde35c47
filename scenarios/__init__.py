"""Studies in Python: `Scenario` describes one, and `Results` holds what came of it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stressplan.scenarios.results import Results
    from stressplan.scenarios.scenario import Scenario

__all__ = ["Results", "Scenario"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without pandas.
    if name in __all__:
        return getattr(import_module(f"{__name__}.{name.lower()}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
