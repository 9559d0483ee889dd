"""Events: what a train does, as far as the user's rules look at it. See engine/events.lp."""

from __future__ import annotations

from ast import literal_eval
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from aspflat.model.instance import Instance
from aspflat.model.network import Cell
from aspflat.model.occupancy import holdings
from aspflat.model.plan import Run
from aspflat.model.taboo import Taboo, TabooKind

TIMELESS = ("runs", "visits")
"""These events hold of a whole run, and have the step 0."""
WHAT = r"(\w+(?:\([\d(),]+\))?)"
"""A pattern for a What as clingo prints it."""
_TABOOS: dict[str, TabooKind] = {"runs": "depart", "departs": "depart", "arrives": "arrive", "visits": "enter"}
_TABOOS |= {"at": "at", "occupies": "occupy", "enters": "enter", "moves": "move"}


class What(NamedTuple):
    """A word of the vocabulary with its cells, but without the train and the step."""

    word: str
    cells: tuple[Cell, ...] = ()

    def __str__(self) -> str:
        return self.word + (f"({','.join(f'({y},{x})' for y, x in self.cells)})" if self.cells else "")

    @classmethod
    def parse(cls, text: str) -> What:
        word, _, rest = text.partition("(")
        return cls(word, literal_eval(f"({rest[:-1]},)") if rest else ())


RUNS, DEPARTS, ARRIVES = What("runs"), What("departs"), What("arrives")


class Event(NamedTuple):
    what: What
    first: int
    last: int

    def shifted(self, steps: int) -> Event:
        return self if self.what.word in TIMELESS else Event(self.what, self.first + steps, self.last + steps)


def events_of(instance: Instance, index: int, run: Run, watched: Mapping[What, object], end: int) -> list[Event]:
    """The events of a run, up to the step `end`. On the track, only those that are `watched`."""
    train = instance.trains[index]
    cell = instance.network.cell
    found = [Event(RUNS, 0, 0), Event(DEPARTS, run.steps[0], run.steps[0])] if run.steps else []
    found += [Event(ARRIVES, run.arrival, run.arrival)] if run.arrival is not None else []
    if not any(what.cells for what in watched):
        return found
    on_track = [Event(What("occupies", (cell(h.state),)), h.since, min(h.until - 1, end)) for h in holdings(train, run)]
    gone = run.steps[-1] + 1 if run.arrival is not None and train.at_goal == "vanish" else end + 1
    cells = [cell(state) for state in run.states]
    for visit, (entered, left) in enumerate(zip(run.steps, (*run.steps[1:], gone), strict=False)):
        here = (cells[visit],)
        on_track += [Event(What("at", here), entered, left - 1), Event(What("enters", here), entered, entered)]
        on_track += [Event(What("visits", here), 0, 0)]
        if visit > 0:
            on_track.append(Event(What("moves", (cells[visit - 1], *here)), entered, entered))
    if train.on_map and not run.steps:
        on_track.append(Event(What("at", (cell(train.start),)), 0, end))
    return found + [event for event in dict.fromkeys(on_track) if event.what in watched]


def taboos_on(instance: Instance, train: int, what: What, first: int, last: int) -> Iterator[Taboo]:
    """The taboos that keep a train, or EVERY_TRAIN, from doing this at these steps."""
    kind = _TABOOS[what.word]
    if not what.cells:
        yield Taboo(train, kind, first, last)
        return
    for state in instance.network.states_at(what.cells[0]):
        if kind != "move":
            yield Taboo(train, kind, first, last, state)
        else:
            onward = set(instance.network.states_at(what.cells[1])).intersection(instance.network.onward(state))
            yield from (Taboo(train, kind, first, last, state, onto) for onto in onward)
