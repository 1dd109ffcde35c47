"""Learning from records: `fit` gives a model, and `backtest` says how well such a model predicts."""

from __future__ import annotations

import io
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import attrs
from rich.console import Console

from stressplan.core import Builder, Findings, Fitter, Host, InputError, Source, located
from stressplan.core.errors import blamed
from stressplan.scenarios.display import plain, table
from stressplan.scenarios.files import write_keeping_earlier
from stressplan.scenarios.readable import readable_json
from stressplan.scenarios.usercode import load_plugin

__all__ = ["Model", "Result", "backtest", "fit"]

PathLike: TypeAlias = str | os.PathLike[str]
Records: TypeAlias = PathLike | Source | Iterable[PathLike | Source]

_TEXT_WIDTH = 120


def fit(records: Records, *, host: Host | None = None, **keys: Any) -> Model:
    """What `stressplan fit` does. `keys` are those of `--set`, with `column` and `fitter` if wanted."""
    return Fitting.prepare(records, keys, host).fit()


def backtest(records: Records, *, host: Host | None = None, **keys: Any) -> Result:
    """What `stressplan backtest` does. `keys` are those of `--set`, with `fitter` if wanted."""
    return Fitting.prepare(records, keys, host).backtest()


@attrs.frozen(repr=False)
class Result:
    """What a fitter found. It prints as the command's summary."""

    _findings: Findings

    @property
    def document(self) -> Mapping[str, Any]:
        """What the command prints with `--json`."""
        return self._findings.document

    def show(self, console: Console) -> None:
        parts = self._findings.summary
        for number, part in enumerate(parts):
            if number and not (isinstance(part, str) and isinstance(parts[number - 1], str)):
                console.print()
            if isinstance(part, str):
                console.print(plain(part), soft_wrap=True)
            else:
                header, *rows = part
                console.print(table(header, rows, numbers=range(1, len(header))))

    def __repr__(self) -> str:
        text = io.StringIO()
        self.show(Console(file=text, width=_TEXT_WIDTH, force_jupyter=False))
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


@attrs.frozen(repr=False)
class Model(Result):
    """A fitted model. A scenario takes it as a file, so that the run folder can record its digest."""

    _fitting: Fitting

    def save(self, path: PathLike) -> Path | None:
        """Write it as JSON. A file that held something else is kept under the name that is returned."""
        require_free(Path(path), [source.path for source in self._fitting.sources])
        return write_keeping_earlier(Path(path), readable_json(self.document) + "\n")

    def usage(self, path: PathLike) -> str:
        """The TOML with which a scenario uses the saved file."""
        quoted = json.dumps(Path(path).as_posix(), ensure_ascii=False)
        return self._fitting.fitter.usage.replace("{path}", quoted)


def require_free(out: Path, records: Iterable[Path]) -> None:
    if out.is_dir():
        raise InputError("is a folder; give a name for the model's file", file=out)
    if out.exists() and any(each.exists() and out.samefile(each) for each in records):
        raise InputError("is one of the records; give the model's file a name of its own", file=out)


@attrs.frozen
class Fitting:
    """A fitter with its options, and the files that it is to learn from."""

    host: Host
    fitter: Fitter
    sources: Sequence[Source]

    @classmethod
    def prepare(cls, records: Records, keys: Mapping[str, Any], host: Host | None) -> Fitting:
        host = host.copy() if host else Host()
        options, builder = dict(keys), Builder(host)
        # The readers' messages ask for `problem.carrier` and the like, as a scenario spells them.
        options |= builder.build(dict[str, Any], options.pop("problem", {}), "problem")
        for plugin in builder.build(tuple[str, ...], options.pop("plugins", ()), "plugins"):
            host.register(load_plugin(plugin, Path()), plugin)
        about_files = {key: options.pop(key) for key in attrs.fields_dict(Source) if key in options}
        listed = [records] if isinstance(records, str | os.PathLike | Source) else list(records)
        sources = [
            each if isinstance(each, Source) else builder.build(Source, about_files | {"path": each})
            for each in listed
        ]
        if not sources:
            raise InputError("give at least one file", place="records")
        sources = list({attrs.evolve(each, path=each.path.resolve()): each for each in sources}.values())
        chosen = options.pop("fitter", None) or _detect(host, sources[0], options)
        if isinstance(chosen, str):
            with located(place="fitter"):
                chosen = host.find(Fitter, chosen)
        return cls(host, builder.build(Fitter, {**options, "kind": chosen}), sources)

    def fit(self) -> Model:
        with blamed(self.fitter.title()):
            return Model(self.fitter.fit(self.sources), self)

    def backtest(self) -> Result:
        if not self.fitter.can_backtest():
            able = ", ".join(each.kind for each in self.host.components(Fitter) if each.can_backtest())
            raise self.sources[0].error(
                f"goes to {self.fitter.title()}, which has no backtest"
                + (f"; give records for {able}" if able else "")
            )
        with blamed(self.fitter.title()):
            return Result(self.fitter.backtest(self.sources))


def _detect(host: Host, source: Source, options: Mapping[str, Any]) -> type[Fitter]:
    """Of the fitters that know the file, the first with most of the options that were given."""
    start = source.read_bytes()[:200]
    if start.lstrip().startswith(b"{") and b'"format_version"' in start:
        raise source.error("is a saved model or plan; give the records to learn from")
    fitters = host.components(Fitter)
    refusal = None
    for fitter in sorted(fitters, key=lambda each: -len(options.keys() & attrs.fields_dict(each).keys())):
        try:
            with located(file=source.path), blamed(fitter.title()):
                if fitter.recognises(source):
                    return fitter
        except InputError as error:  # what is no table to one fitter may suit the next
            refusal = refusal or error
    kinds = ", ".join(each.kind for each in fitters) or "there are none"
    raise refusal or source.error(f"no fitter knows this file ({kinds}); name one with --fitter")
