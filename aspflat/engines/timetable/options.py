"""What the timetable model may do with each train, as the facts of engine/shifts.lp."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aspflat.engines.timetable.events import ARRIVES, DEPARTS, RUNS, TIMELESS, Event, What
from aspflat.model.origin import Origin
from aspflat.model.plan import Run
from aspflat.model.taboo import EVERY_TRAIN, Taboo


class Option(NamedTuple):
    way: int
    shift: int
    arrival: int
    """The soonest arrival that goes with this shift."""


@dataclass
class Options:
    """What the timetable model may do with one train. Way 0 is the run that it has."""

    ways: list[Run]
    events: list[list[Event]]
    """The events of each way."""
    origin: Origin
    options: list[Option]
    arrivals: list[int]
    """The steps at which it may arrive, in order. Those of the options are among them."""

    def events_with(self, way: int, shift: int, arrival: int) -> list[Event]:
        others = (event.shifted(shift * self._shifts(event)) for event in self.events[way] if event.what != ARRIVES)
        return [*others, Event(ARRIVES, arrival, arrival)]

    def run_with(self, way: int, shift: int) -> Run:
        return self.ways[way].shifted(shift, len(self.origin.past.steps))

    def facts(self, name: str, weight: int = 1) -> Iterator[str]:
        yield f"_planned({name},{self.ways[0].steps[-1]},{weight})."
        for way, events in enumerate(self.events):
            for event in (event for event in events if event.what not in (RUNS, ARRIVES)):
                kind = "_shifting" if self._shifts(event) else "_unshifting"
                yield f"{kind}({name},{way},{event.what},{event.first},{event.last})."
        yield from ("_option({},{},{},{}).".format(name, *option) for option in self.options)
        for lower, step in zip((*self.arrivals[:1], *self.arrivals), self.arrivals, strict=False):
            yield f"_may_end({name},{step},{lower})."

    def _shifts(self, event: Event) -> bool:
        """Whether the event moves with a shift. What has happened stays as it is."""
        return event.what.word not in TIMELESS and not (self.origin.past.steps and event.first < self.origin.ready)


def settled_facts(name: str, events: Iterable[Event]) -> Iterator[str]:
    """The facts of a train that has no options."""
    return (f"_settled({name},{what},{first},{last})." for what, first, last in events)


class AllowedSteps:
    """The steps at which the taboos let each train depart and arrive."""

    def __init__(self, taboos: Iterable[Taboo], end: int) -> None:
        self._banned: dict[tuple[int, str], list[Taboo]] = {}
        for taboo in taboos:
            self._banned.setdefault((taboo.train, taboo.kind), []).append(taboo)
        self._for_all = {
            kind: self._without(np.ones(end + 1, bool), EVERY_TRAIN, kind) for kind in ("depart", "arrive")
        }

    def steps(self, train: int, what: What, first: int, last: int) -> np.ndarray:
        """Those from `first` to `last`, in order. For an event on the track, all of them."""
        if (kind := {DEPARTS: "depart", ARRIVES: "arrive"}.get(what)) is None:
            return np.arange(first, last + 1)
        steps = np.flatnonzero(self._without(self._for_all[kind].copy(), train, kind))
        return steps[(first <= steps) & (steps <= last)]

    def _without(self, allowed: np.ndarray, train: int, kind: str) -> np.ndarray:
        for taboo in self._banned.get((train, kind), ()):
            allowed[max(0, taboo.first) : taboo.last + 1] = False
        return allowed
