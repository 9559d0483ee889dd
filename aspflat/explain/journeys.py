"""A train's run as a route with pauses, and the runs that it could have made instead."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.network import Ints
from aspflat.model.plan import Run
from aspflat.model.routes import least_stays, shortest_way
from aspflat.model.train import Train

DEPOT = -1
"""It stands in place of the index of a visit."""


class Pause(NamedTuple):
    """The train could have gone on from this visit at each step from `first` to `last`, and did not."""

    visit: int
    first: int
    last: int
    before: int
    """The steps of its earlier pauses."""


class Detour(NamedTuple):
    """After this visit the train turns off a shortest route, which takes so many steps more than the run `instead`."""

    visit: int
    steps: int
    instead: Run


@dataclass(frozen=True)
class Journey:
    instance: Instance
    index: int
    run: Run

    @classmethod
    def of(cls, instance: Instance, index: int, run: Run, end: int) -> Journey:
        """A train that got stuck counts as if it went on by a shortest route right after the step `end`."""
        if not run.stranded:
            return cls(instance, index, run)
        train = instance.trains[index]
        made = len(run.states)
        states = (*run.states, *shortest_way(instance.network, instance.distances[train.goals], run.states[-1]))
        stays = least_stays(instance.network, train, states, ())[made - 1 :].tolist()
        onward = accumulate(stays[1:], initial=max(end + 1, run.steps[-1] + stays[0])) if stays else ()
        return cls(instance, index, Run(states, (*run.steps, *onward), run.halts))

    @property
    def train(self) -> Train:
        return self.instance.trains[self.index]

    @cached_property
    def waits(self) -> list[int]:
        """For each visit but the last, the steps of its pause. An edited law may let a train be quicker than it can."""
        least = least_stays(self.instance.network, self.train, self.run.states, self.run.halts)
        return np.maximum(np.diff(self.run.steps) - least, 0).tolist()

    @cached_property
    def pauses(self) -> list[Pause]:
        found = []
        before = 0
        for visit, steps in enumerate([self.run.steps[0] - self.train.first_step, *self.waits], DEPOT):
            if steps > 0:
                found.append(Pause(visit, self.run.steps[visit + 1] - steps, self.run.steps[visit + 1] - 1, before))
                before += steps
        return found

    @cached_property
    def unhindered(self) -> Run:
        """The same route without any pause."""
        delays = accumulate(self.waits, initial=max(0, self.run.steps[0] - self.train.first_step))
        return replace(self.run, steps=tuple(step - delay for step, delay in zip(self.run.steps, delays, strict=True)))

    def going_on(self, pause: Pause, step: int) -> Run:
        """The run that ends this pause at that step, and keeps its other pauses."""
        made = pause.visit + 1
        sooner = pause.last + 1 - step
        return replace(self.run, steps=(*self.run.steps[:made], *(later - sooner for later in self.run.steps[made:])))

    def detours(self) -> Iterator[Detour]:
        """Each begins between two points that the train has to pass: its start, a stop, a via point or its goal."""
        visit = 0
        legs = list(self._legs())
        for number, (end, distances) in enumerate(legs):
            togo = distances[list(self.run.states[: end + 1])]
            for turn in np.flatnonzero(np.diff(togo) >= 0).tolist():
                if turn >= visit and togo[turn] < UNREACHABLE:
                    states, places = self._shortcut(turn, legs[number:])
                    visit = max(places)
                    instead, steps = self._by_way_of(turn, states, places)
                    if steps > 0:
                        yield Detour(turn, steps, instead)
            visit = max(visit, end)

    def _legs(self) -> Iterator[tuple[int, Ints]]:
        """The visit at which each ends, and the distances to there."""
        train = self.train
        states = self.run.states
        passed = 0
        ends = {visit: stop.platforms for stop, visit in zip(train.stops, self.run.halts, strict=False)}
        for visit, state in enumerate(states if train.via else ()):
            if passed < len(train.via) and state in train.via[passed].states:
                ends[visit], passed = train.via[passed].states, passed + 1
        ends[len(states) - 1] = train.goals
        return ((visit, self.instance.distances[ends[visit]]) for visit in sorted(ends) if 0 < visit < len(states))

    def _shortcut(self, turn: int, legs: Sequence[tuple[int, Ints]]) -> tuple[list[int], dict[int, int]]:
        """The route up to where a shortest way from this visit rejoins the run, perhaps past other platforms.

        For the visit at which it does, and for the ends of the legs before, it also gives the places on that route.
        """
        states = self.run.states
        route = list(states[: turn + 1])
        places: dict[int, int] = {}
        begin = turn
        for end, distances in legs:
            later = {state: visit for visit, state in enumerate(states[begin + 1 : end + 1], begin + 1)}
            for state in shortest_way(self.instance.network, distances, route[-1]):
                route.append(state)
                if state in later:
                    return route, places | {later[state]: len(route) - 1}
            if distances[route[-1]] or len(route) - 1 in places.values():
                return list(states[: turn + 2]), {turn + 1: turn + 1}  # From that platform, it could not go on.
            places[end] = len(route) - 1
            begin = end
        return route, places

    def _by_way_of(self, turn: int, route: Sequence[int], places: dict[int, int]) -> tuple[Run, int]:
        """The run with this shortcut, with its pauses at stops and off the shortcut; and the steps that this saves."""
        run = self.run
        rejoined = max(places)
        states = (*route, *run.states[rejoined + 1 :])
        places = {visit: visit for visit in range(turn + 1)} | places
        places |= {visit: visit + len(states) - len(run.states) for visit in range(rejoined, len(run.states))}
        halts = tuple(places.get(visit, visit) for visit in run.halts)
        least = least_stays(self.instance.network, self.train, states, halts)
        waits = {places[visit]: steps for visit, steps in enumerate(self.waits) if visit in places}
        stays = (stay + waits.get(visit, 0) for visit, stay in enumerate(least.tolist()))
        saved = self.unhindered.steps[-1] - self.unhindered.steps[0] - int(least.sum())
        return Run(states, tuple(accumulate(stays, initial=run.steps[0])), halts), saved
