"""Users' files: archives, encodings, JSON and TOML, behind one class."""

from stressplan.core.sources.source import Source

__all__ = ["Source"]
