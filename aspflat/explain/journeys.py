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
        """Each lies between two points that the train has to pass: its start, a stop, a via point or its goal."""
        visit = 0
        for end, distances in self._legs():
            togo = distances[list(self.run.states[: end + 1])]
            for turn in np.flatnonzero(np.diff(togo) >= 0).tolist():
                if turn >= visit and togo[turn] < UNREACHABLE:
                    way, visit = self._shortcut(turn, end, distances)
                    instead, steps = self._by_way_of(turn, way, visit)
                    if steps > 0:
                        yield Detour(turn, steps, instead)
            visit = end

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

    def _shortcut(self, turn: int, end: int, distances: Ints) -> tuple[list[int], int]:
        """The states of a shortest way from this visit, and the visit whose place the last of them takes."""
        states = self.run.states
        later = {state: visit for visit, state in enumerate(states[turn + 1 : end + 1], turn + 1)}
        way = []
        for state in shortest_way(self.instance.network, distances, states[turn]):
            way.append(state)
            if state in later:
                return way, later[state]
        # It leads to another state of the goal; or to another platform, from which the train cannot go on as it does.
        return (way, end) if end == len(states) - 1 else (list(states[turn + 1 : turn + 2]), turn + 1)

    def _by_way_of(self, turn: int, way: Sequence[int], rejoined: int) -> tuple[Run, int]:
        """The run with this shortcut and with the pauses before and after it; and the steps that the shortcut saves."""
        run = self.run
        shift = turn + len(way) - rejoined
        states = (*run.states[: turn + 1], *way, *run.states[rejoined + 1 :])
        halts = tuple(visit if visit <= turn else visit + shift for visit in run.halts)
        least = least_stays(self.instance.network, self.train, states, halts)
        waits = [*self.waits[: turn + 1], *[0] * (len(way) - 1), *self.waits[rejoined:]][: len(least)]
        saved = self.unhindered.steps[-1] - self.unhindered.steps[0] - int(least.sum())
        return Run(states, tuple(accumulate((least + waits).tolist(), initial=run.steps[0])), halts), saved
