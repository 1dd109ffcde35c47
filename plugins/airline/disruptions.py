"""What goes wrong with flights."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import attrs

from stressplan.core import Disruption, Draws, Effects, InputError, Sampler, Setting, Source, option
from stressplan.plugins.airline.delays.model import DelayModel, is_saved_model
from stressplan.plugins.airline.history import has_delays, own_history, read_history, root_delays
from stressplan.plugins.airline.options import ScheduleOptions
from stressplan.plugins.airline.schedule import Schedule
from stressplan.plugins.airline.turns import Turns


@attrs.frozen(slots=False)
class FlightDelays(Disruption):
    """Root delays from history, without what late aircraft passed on, so that nothing counts twice.

    Each simulated day draws one day of history, and each flight takes the delay of a like flight of that
    day: on its route, or else at its airports, and near in time. So bad days are bad for many flights.
    With a `model` from `stressplan fit`, it draws from that instead.
    """

    kind: ClassVar[str] = "flight-delays"
    problems: ClassVar[tuple[str, ...]] = ("aircraft-rotations", "crew-pairing")

    history: tuple[Source, ...] = option(
        "One or several files of flights with delays; by default every day of the instance's own file.",
        default=(),
    )
    model: Source | None = option(
        "A delay model saved by `stressplan fit`, instead of `history`.", default=None
    )
    like_flights: int = option(
        "Among how many of a day's most similar flights each flight draws.", default=4, least=1, most=100
    )
    as_recorded: bool = option(
        "Draw nothing: give each flight the root delay that it really had.", default=False
    )

    def __attrs_post_init__(self) -> None:
        if self.as_recorded and (self.history or self.model):
            place = "history" if self.history else "model"
            raise InputError("as_recorded replays the instance's own delays; leave this out", place=place)
        if self.history and self.model:
            raise InputError("give either `model` or `history`, not both", place="model")
        self._saved  # noqa: B018 - a faulty file is reported before anything is solved

    def sampler(self, setting: Setting) -> Sampler:
        schedule, options = setting.instance, setting.problem
        assert isinstance(schedule, Schedule)
        assert isinstance(options, ScheduleOptions)
        if self.as_recorded:
            return _as_recorded(schedule, options.turns())
        if self._saved:
            from stressplan.plugins.airline.delays.sampler import model_sampler

            return model_sampler(schedule, self._saved)
        history = read_history(self.history, options, schedule) if self.history else own_history(schedule)
        if not has_delays(history.flights):
            raise InputError(
                "the schedule has no recorded delays; set `history` to a file of flights that has them"
            )
        from stressplan.plugins.airline.sampling import delay_sampler

        return delay_sampler(schedule, history, options.turns(), self.like_flights)

    def notes(self, setting: Setting) -> Sequence[str]:
        if self._saved is None:
            return ()
        assert isinstance(setting.problem, ScheduleOptions)
        records, turns, notes = self._saved.fitted_to, setting.problem.turns(), []
        if unseen := sorted(set(setting.instance.airports) - set(records.airports)):
            notes.append(
                f"The model has not seen {', '.join(unseen)}, and takes each for an average airport."
            )
        if (records.min_turn, records.min_turn_at) != (turns.usual, turns.by_airport):
            notes.append(f"The model was fitted with other turn times (min_turn = {records.min_turn:g}).")
        return notes

    @cached_property
    def _saved(self) -> DelayModel | None:
        saved = self.model or next(filter(is_saved_model, self.history), None)
        if saved and len(self.history) > 1:
            raise saved.error("is a saved model, which cannot be joined with other history; give it alone")
        return DelayModel.read(saved) if saved else None


def _as_recorded(schedule: Schedule, turns: Turns) -> Sampler:
    if not has_delays(schedule.flights):
        raise InputError("the flights of the planning period have no recorded delays", place="as_recorded")
    roots = root_delays(schedule.flights, turns)

    def replay_records(draws: Draws, effects: Effects) -> None:
        effects.delay(roots.departure)
        effects.extend(roots.en_route)

    return replay_records
