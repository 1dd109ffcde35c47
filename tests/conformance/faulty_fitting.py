"""A sound fitter for the kit's queue, and fitters with one fault each."""

import json
import random
import statistics

from conformance.faulty_planning import fails

from stressplan.core import Findings, Fitter, parse


class MeanLength(Fitter):
    """The mean length of the jobs."""

    kind = "mean-length"
    problems = ("queue",)

    @classmethod
    def recognises(cls, source):
        return source.read_text().startswith("{")

    def fit(self, sources):
        lengths = parse(dict[str, float], sources[0].read_json())
        return Findings(self.document(statistics.mean(lengths.values())), ["Fitted."])

    def document(self, mean):
        return {"format_version": 1, "mean": mean}


@fails("has-example", '"records": [...]')
class ForNoProblem(MeanLength):
    problems = ()


@fails("recognises-its-records", "name the fitter")
class DisownsItsRecords(MeanLength):
    @classmethod
    def recognises(cls, source):
        return False


@fails("model-can-be-saved", "format_version")
class Unversioned(MeanLength):
    def document(self, mean):
        return {"mean": mean}


@fails("model-can-be-saved", "is not JSON")
class SavesNan(MeanLength):
    def document(self, mean):
        return super().document(float("nan"))


@fails("fit-repeats", "another model")
class Unseeded(MeanLength):
    def document(self, mean):
        return super().document(mean + random.random())


@fails("backtest-repeats", "another backtest")
class SplitsAtRandom(MeanLength):
    def backtest(self, sources):
        return Findings({"coverage": random.random()}, ["Tested."])


@fails("bad-records-are-an-input-error", "source.error")
class TrustsItsRecords(MeanLength):
    def fit(self, sources):
        json.loads(sources[0].read_text())
        return super().fit(sources)
