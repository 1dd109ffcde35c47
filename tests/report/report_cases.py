"""Small studies to report on, and a reader for the pages."""

import functools
import json
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import attrs
import toy

from stressplan.core import Activity, Network, Resource
from stressplan.scenarios import Scenario
from stressplan.scenarios.report import render_report

SLOWER = {"kind": "duration", "add": {"distribution": "exponential", "mean": 10}}
HOSTILE = '</script><img src=x onerror=console.error(1)><b>"%{x}"</b>&amp;{{ 7*7 }}<!--'


@attrs.frozen
class Line(toy.Given):
    """Three jobs of ten minutes on one machine. A plan is the slack between them."""

    kind = "line"
    names: tuple[str, ...] = ("a", "b", "c")
    machine: str = "M"

    def dump_plan(self, instance, plan):
        return {"slack": plan}

    def load_plan(self, instance, data):
        return data["slack"]

    def network(self, instance, plan):
        jobs = [Activity(name, at * (10 + plan), 10) for at, name in enumerate(self.names)]
        return Network(jobs, [Resource(self.machine, self.names)] if jobs else [])


def study(slacks, *, objectives=("total-delay", "on-time"), problem=None, out=None, **keys):
    keys = {"replications": 200, "disruptions": [SLOWER], "engine": "simpy", "workers": 1} | keys
    return Scenario(
        problem={"kind": Line, "instance": "line", **(problem or {})},
        plans=[{"name": name, "plan": {"slack": slack}} for name, slack in slacks.items()],
        objectives=objectives,
        **keys,
    ).run(out)


@functools.cache
def usual():
    return study({"tight": 0, "loose": 15, "twin": 15})


@functools.cache
def hostile():
    return study(
        {HOSTILE: 0, "plain": 5},
        objectives=[{"kind": "total-delay", "name": f"o{HOSTILE}"}],
        problem={"names": ["a", f"a{HOSTILE}"], "machine": f"m{HOSTILE}"},
        name=HOSTILE,
        description=HOSTILE,
        replications=20,
    )


class Page(HTMLParser):
    """A page as an element tree. Parsing fails on a tag that is not closed in order."""

    def __init__(self, html):
        super().__init__()
        self.html, self._builder = html, TreeBuilder()
        self.feed(html)
        self.root = self._builder.close()

    @classmethod
    def of(cls, results):
        return cls(render_report(results))

    def handle_starttag(self, tag, attributes):
        self._builder.start(tag, {name: value or "" for name, value in attributes})
        if tag in ("meta", "link", "br", "img"):
            self._builder.end(tag)

    def handle_endtag(self, tag):
        assert self._builder.end(tag).tag == tag

    def handle_data(self, data):
        self._builder.data(data)

    @property
    def sections(self):
        return {section.get("id"): section for section in self.root.iter("section")}

    def text(self, section=None):
        return text_of(self.sections[section] if section else self.root)

    def tables(self, section):
        """Each table as rows of the text in their cells, without the heading and the graphics."""
        return [
            [[text_of(cell) for cell in row if not cell.get("aria-hidden")] for row in body]
            for body in self.sections[section].iter("tbody")
        ]

    def figures(self, section):
        return [json.loads(script.text) for script in self.sections[section].iter("script")]


def text_of(element):
    def pieces(node):
        if node.tag not in ("script", "style"):
            yield node.text or ""
            for child in node:
                yield from pieces(child)
                yield child.tail or ""

    return " ".join("".join(pieces(element)).split())
