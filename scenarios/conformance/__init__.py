"""The conformance kit: holds a plugin's components to their contracts. docs/plugins.md shows its use."""

from stressplan.scenarios.conformance.kit import Check, conformance_checks
from stressplan.scenarios.conformance.rules import ConformanceError

__all__ = ["Check", "ConformanceError", "conformance_checks"]
