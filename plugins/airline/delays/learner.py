"""The steps from records to a calibrated model, and from there to a prediction. Loads numba."""

from __future__ import annotations

import attrs

from stressplan.plugins.airline.delays.backtest import Round
from stressplan.plugins.airline.delays.calibrate import calibrated, replications_for
from stressplan.plugins.airline.delays.estimate import estimate
from stressplan.plugins.airline.delays.model import DelayModel
from stressplan.plugins.airline.delays.prediction import Daily, Timetable, recorded_days
from stressplan.plugins.airline.delays.sampler import model_sampler
from stressplan.plugins.airline.schedule import Schedule
from stressplan.plugins.airline.turns import Turns
from stressplan.simulation import training_seed


@attrs.frozen
class Learner:
    turns: Turns
    calibrate: bool
    seed: int

    def fit_and_replay(self, history: Schedule) -> tuple[DelayModel, Daily]:
        """The model, and what it makes of the very days that it was fitted to."""
        model, timetable = self._fit(history)
        return model, timetable.simulate(
            model_sampler(timetable.schedule, model), replications_for(timetable)
        )

    def predict(self, seen: Schedule, held_out: Schedule, replications: int) -> Round:
        model, _ = self._fit(seen)
        timetable = Timetable(held_out, self.turns, self.seed)
        simulated = timetable.simulate(model_sampler(timetable.schedule, model), replications)
        return Round(held_out.days, simulated, recorded_days(held_out), recorded_days(seen))

    def _fit(self, history: Schedule) -> tuple[DelayModel, Timetable]:
        model = estimate(history, self.turns)
        timetable = Timetable(history, self.turns, training_seed(self.seed))
        return calibrated(model, timetable, recorded_days(history)) if self.calibrate else model, timetable
