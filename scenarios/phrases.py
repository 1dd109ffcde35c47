"""A study's summary document in plain words and rounded numbers, for the terminal and the report."""

from __future__ import annotations

import math
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

Document = Mapping[str, Any]
MISSING = "-"
_LEAST_FOR_A_TAIL = 20
_MOST_NAMES_LISTED = 5
_MOST_PLANS_FEATURED = 6


@attrs.frozen
class Scale:
    """Formats one objective's numbers alike, with as many decimals as its intervals warrant."""

    unit: str
    decimals: int

    @classmethod
    def of(cls, document: Document, objective: str) -> Scale:
        unit = document["objectives"][objective]["unit"]
        factor = 100 if unit == "share" else 1
        replayed = [plan["replayed"][objective] for plan in document["plans"].values()]
        compared = [row for row in document["comparisons"] if row["objective"] == objective]
        widths = [
            high - low
            for low, high in (each["ci"] for each in replayed + compared)
            if None not in (low, high)
        ]
        means = [abs(each["mean"]) * factor for each in replayed if each["mean"]]
        most = 5 - math.floor(math.log10(max(means, default=1)))
        if narrowest := min((width * factor for width in widths if width > 0), default=0):
            wanted = math.ceil(0.5 - math.log10(narrowest))
        else:
            wanted = 0 if all(mean == round(mean) for mean in means) else most - 2
        return cls(unit, max(0, min(wanted, most)))

    def number(self, value: float | None, *, signed: bool = False) -> str:
        """A value; with `signed`, a difference, which for a share is in percentage points."""
        if value is None:
            return MISSING
        is_share = self.unit == "share"
        rounded = round(value * (100 if is_share else 1), self.decimals) + 0.0
        return f"{rounded:{'+' if signed and rounded else ''},.{self.decimals}f}" + (
            "%" if is_share and not signed else ""
        )

    def interval(self, ends: Sequence[float | None], *, signed: bool = False) -> str:
        if all(end is None for end in ends):
            return MISSING
        return " to ".join("?" if end is None else self.number(end, signed=signed) for end in ends)

    @property
    def difference_unit(self) -> str:
        return "points" if self.unit == "share" else self.unit


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def heading(document: Document, objective: str) -> str:
    about = document["objectives"][objective]
    better = "lower is better" if about["sense"] == "min" else "higher is better"
    return f"{objective} ({', '.join(part for part in (about['unit'], better) if part)})"


def difference(document: Document, objective: str, plan: str, against: str) -> Document | None:
    """The comparison of two plans in the direction asked for, if the document lists the pair."""
    for row in document["comparisons"]:
        if (row["objective"], row["plan"], row["against"]) == (objective, plan, against):
            return dict(row)
        if (row["objective"], row["against"], row["plan"]) == (objective, plan, against):
            flipped = {key: [_negated(end) for end in reversed(row[key])] for key in ("ci", "ci_corrected")}
            verdict = {"better": "worse", "worse": "better"}.get(row["verdict"], row["verdict"])
            return {
                **row,
                **flipped,
                "plan": plan,
                "against": against,
                "mean": _negated(row["mean"]),
                "verdict": verdict,
            }
    return None


def leading_objective(document: Document) -> str:
    """The objective that the finding is about: the first that differs from day to day."""
    if "select_best" in document:
        return str(document["select_best"]["objective"])
    plans = document["plans"].values()
    varying = (
        name for name in document["objectives"] if any(_varies(plan["replayed"][name]) for plan in plans)
    )
    return str(next(varying, next(iter(document["objectives"]))))


def sign_of(document: Document, objective: str) -> int:
    """The factor that turns an objective's values into losses."""
    return 1 if document["objectives"][objective]["sense"] == "min" else -1


def ranking(document: Document, objective: str) -> list[str]:
    """The plans that have a mean, best first."""
    means = {name: plan["replayed"][objective]["mean"] for name, plan in document["plans"].items()}
    sign = sign_of(document, objective)
    return sorted((name for name in means if means[name] is not None), key=lambda name: sign * means[name])


def featured(document: Document) -> list[str]:
    """The plans that are drawn: the first, as the baseline, and then the best."""
    plans = list(document["plans"])
    wanted = list(dict.fromkeys([plans[0], *ranking(document, leading_objective(document)), *plans]))
    return [name for name in plans if name in wanted[:_MOST_PLANS_FEATURED]]


def finding(document: Document) -> str:
    """Which plan, by how much, how sure, and at what planned cost."""
    objective = leading_objective(document)
    scale, plans = Scale.of(document, objective), document["plans"]
    means = {name: plan["replayed"][objective]["mean"] for name, plan in plans.items()}
    ranked = ranking(document, objective)
    if not ranked:
        return "Every replication failed, so there is no finding."
    best = ranked[0]
    gaps = [gap for name in ranked[1:] if (gap := difference(document, objective, best, name))]
    if not gaps:
        replayed, planned = plans[best]["replayed"][objective], plans[best]["planned"][objective]
        tail = f"One replication in twenty is at {scale.number(replayed['p95'])} or worse."
        unit = "" if scale.unit in ("share", "") else f" {scale.unit}"
        return (
            f'"{best}" averages {scale.number(replayed["mean"])}{unit} on {objective}'
            + ("" if planned is None else f", against {scale.number(planned)} planned")
            + ("." if document["replications"] < _LEAST_FOR_A_TAIL else f". {tail}")
        )
    if unclear := [gap["against"] for gap in gaps if gap["verdict"] != "better"]:
        beaten = [gap["against"] for gap in gaps if gap["verdict"] == "better"]
        return f"There is no clear difference on {objective} between {_listed([best, *unclear])}." + (
            f' "{best}" is better than {_listed(beaten)}.' if beaten else ""
        )
    gap, runner_up = gaps[0], gaps[0]["against"]
    low, high = sorted(abs(end) for end in gap["ci_corrected"])
    amount, least, most = (
        scale.number(each, signed=True).lstrip("+") for each in (abs(gap["mean"]), low, high)
    )
    share = (
        f" ({abs(gap['mean'] / means[runner_up]):.1%})" if means[runner_up] and scale.unit != "share" else ""
    )
    return (
        f'"{best}" is best on {objective}: on average {f"{amount} {scale.difference_unit}".strip()}{share} '
        f'{"less" if sign_of(document, objective) == 1 else "more"} than "{runner_up}", '
        f"and between {least} and {most} with 95% confidence."
    ) + _planned_price(document, best, runner_up)


def notes(document: Document) -> list[str]:
    """What a reader must know before trusting the tables."""
    plans, said = document["plans"], list(document["problem"]["notes"])
    if not document["disruptions"]:
        said.append("The scenario has no disruptions.")
    if document["failed"]:
        said.append(
            f"{document['failed']:,} of {counted(document['replications'], 'replication')} failed. "
            "The figures leave them out, which may flatter a plan."
        )
    said += [
        f'"{name}" drops {plan["dropped_activities"]:,.3g} activities per replication, which may flatter it.'
        for name, plan in plans.items()
        if plan["dropped_activities"]
    ]
    if rule := document.get("precision"):
        reached = "was reached after" if rule["met"] else "was not reached in"
        count = counted(document["replications"], "replication")
        said.append(f"The precision asked for on {rule['objective']} {reached} {count}.")
    if rule := document.get("select_best"):
        said.append(_selection(rule))
        early = [
            f'"{name}" after {plan["replications"]:,}'
            for name, plan in plans.items()
            if plan["replications"] < document["replications"]
        ]
        said += [f"Clear losers stopped early: {', '.join(early)}."] if early else []
    return said


def origin(plan: Document) -> str:
    """How a plan came about, in a few words."""
    made = plan["origin"]
    if "solver" in made:
        stopped = "" if made["stopped"] == "finished" else f" at its {made['stopped'].replace('-', ' ')}"
        return f"{made['solver']}, {made['status']}{stopped}, {made['seconds']:.1f} s"
    return f'same as "{made["same_as"]}"' if "same_as" in made else made.get("file", "given")


def engines(document: Document) -> list[str]:
    """Which engine ran, and why where it was not the compiled one."""
    by_text: dict[str, list[str]] = {}
    for name, plan in document["plans"].items():
        text = "compiled" if plan["engine"] == "compiled" else f"SimPy, as {plan['engine_reason']}"
        by_text.setdefault(text, []).append(name)
    if len(by_text) == 1:
        return [f"Engine: {next(iter(by_text))}."]
    return [f"Engine for {_listed(names)}: {text}." for text, names in by_text.items()]


def replay_command(folder: object, plan: str, replication: int) -> str:
    return shlex.join(
        ["stressplan", "replay", str(folder), "--plan", plan, "--replication", str(replication)]
    )


def _selection(rule: Document) -> str:
    sure = f"with {rule['confidence'] * 100:g}% confidence"
    best, objective, tolerance = rule["best"], rule["objective"], rule["tolerance"]
    if best is None:
        return f"No clear difference: {sure}, the best on {objective} is among {_listed(rule['candidates'])}."
    if tolerance or len(rule["candidates"]) > 1:
        return f'Pick "{best}": {sure}, no plan beats it on {objective} by more than {tolerance:g}.'
    return f'Pick "{best}": {sure}, it is the best on {objective}.'


def _planned_price(document: Document, plan: str, against: str) -> str:
    for objective in document["objectives"]:
        ours, theirs = (document["plans"][name]["planned"][objective] for name in (plan, against))
        if None not in (ours, theirs) and not math.isclose(ours, theirs):
            scale = Scale.of(document, objective)
            return f" Its planned {objective} is {scale.number(ours)}, against {scale.number(theirs)}."
    return ""


def _varies(replayed: Document) -> bool:
    return bool(replayed["sd"]) and replayed["ci"][0] != replayed["ci"][1]


def _negated(value: float | None) -> float | None:
    return None if value is None else 0.0 - value


def _listed(names: Sequence[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    if len(quoted) > _MOST_NAMES_LISTED:
        quoted[_MOST_NAMES_LISTED - 1 :] = [f"{len(quoted) - _MOST_NAMES_LISTED + 1} more"]
    return quoted[0] if len(quoted) == 1 else f"{', '.join(quoted[:-1])} and {quoted[-1]}"
