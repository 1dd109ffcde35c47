"""Replays plans: the SimPy and compiled engines, keyed random draws, Monte Carlo and its statistics."""

from stressplan.simulation.draws import training_seed
from stressplan.simulation.trial import Trial

__all__ = ["Trial", "training_seed"]
