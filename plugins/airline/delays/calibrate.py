"""Makes up for what operators do about delays and a replay does not."""

from __future__ import annotations

import math

import attrs
import numpy as np

from stressplan.core import Floats
from stressplan.plugins.airline.delays.model import Calibration, DelayModel
from stressplan.plugins.airline.delays.prediction import Daily, Timetable
from stressplan.plugins.airline.delays.sampler import model_sampler

_SIMULATED_FLIGHTS = 5_000_000
_MOST_REPLICATIONS = 2000
_FEWEST_FLIGHTS = 500
"""With fewer, the factors would follow chance to their bounds."""
_FACTORS = (0.4, 1.5)

# What counts as one unit of misfit. The last keeps the factors near 1 where the records say little of them.
_DELAY_TOLERANCE = 0.01
_ON_TIME_TOLERANCE = 0.002
_FACTOR_TOLERANCE = 0.3


def replications_for(timetable: Timetable) -> int:
    return min(_MOST_REPLICATIONS, max(40, math.ceil(_SIMULATED_FLIGHTS / len(timetable.schedule.flights))))


def calibrated(model: DelayModel, timetable: Timetable, recorded: Daily) -> DelayModel:
    """The method of simulated moments: two factors, for the mean delay and the share on time.

    A real carrier gives a very late aircraft a long turn by swapping tails. The same delay, drawn for
    another flight, meets no such turn and spreads further than it really would.
    """
    from scipy.optimize import least_squares

    if model.fitted_to.flights < _FEWEST_FLIGHTS:
        return model
    sampler = model_sampler(timetable.schedule, model)
    delay, on_time = recorded.overall()

    def misfit(factors: Floats) -> list[float]:
        trial = attrs.evolve(sampler, calibration=_calibration(factors))
        simulated_delay, simulated_on_time = timetable.simulate(trial, replications_for(timetable)).overall()
        return [
            (simulated_delay - delay) / (_DELAY_TOLERANCE * max(delay, 1.0)),
            (simulated_on_time - on_time) / _ON_TIME_TOLERANCE,
            *((factors - 1) / _FACTOR_TOLERANCE),
        ]

    # Every try meets the same draws, and wide steps see past the steps of the share on time.
    found = least_squares(misfit, np.ones(2), bounds=_FACTORS, diff_step=[0.05] * 2, xtol=0.005, max_nfev=8)
    return attrs.evolve(model, calibration=_calibration(found.x.round(2)))


def _calibration(factors: Floats) -> Calibration:
    return Calibration(short_delays=float(factors[0]), long_delays=float(factors[1]))
