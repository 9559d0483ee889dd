"""One train's possible routes, condensed to lanes: runs of states with one way in and one way out."""

from __future__ import annotations

import heapq
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from aspflat.engines.exact.windows import window_of
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance


class Node(NamedTuple):
    state: int
    stay: int
    earliest: int
    rest: int
    """The least number of steps from entering the state to arriving."""


@dataclass
class Lane:
    nodes: list[Node]
    onward: dict[int, int] = field(default_factory=dict)
    """The lanes that can follow, each with the earliest arrival that way."""

    @property
    def arrival(self) -> int:
        """The earliest arrival by way of this lane."""
        return self.nodes[-1].earliest + self.nodes[-1].rest


class Lanes:
    """Lanes are found as horizons ask for them. Lane 0 is the start; the others are keyed by first state and carry."""

    def __init__(self, instance: Instance, index: int) -> None:
        self._instance = instance
        self._train = instance.trains[index]
        self.togo: list[int] = window_of(instance, index).togo.tolist()
        self.all: list[Lane] = []
        self._loop_fits: dict[int, bool] = {}
        self._numbers: dict[tuple[int, int], int] = {}
        # Entries are (arrival, cells run, first state, the lane that leads there). Nearest first, like A*.
        self._open: list[tuple[int, int, int, int]] = []
        if window_of(instance, index).soonest is not None:
            body = [Node(state, 0, 0, 0) for state in reversed(self._train.body)]
            start = self._node(self._train.start, 0)
            self.all.append(Lane([*(node._replace(rest=start.rest) for node in body), start]))
            self._branch(0, 1)

    def within(self, horizon: int) -> list[int]:
        """The numbers of the lanes on routes that can arrive by `horizon`."""
        while self._open and self._open[0][0] <= horizon:
            arrival, cells, state, before = heapq.heappop(self._open)
            key = state, cells % self._train.speed.numerator
            if key not in self._numbers:
                self._numbers[key] = len(self.all)
                self.all.append(self._lane(state, cells))
                self._branch(len(self.all) - 1, cells + len(self.all[-1].nodes))
            self.all[before].onward[self._numbers[key]] = arrival
        return [number for number, lane in enumerate(self.all) if lane.arrival <= horizon]

    def bends(self, horizon: int) -> set[tuple[int, int]]:
        """The pairs of lanes that can follow each other on such routes."""
        lanes = self.within(horizon)
        return {
            (lane, onward) for lane in lanes for onward, arrival in self.all[lane].onward.items() if arrival <= horizon
        }

    def loop_fits(self, horizon: int) -> bool:
        """Whether a route that takes some lane twice could arrive by `horizon`."""
        if horizon not in self._loop_fits:
            slacks = ((number, horizon - self.all[number].arrival) for number in self.within(horizon))
            self._loop_fits[horizon] = any(self._returns(number, slack) for number, slack in slacks)
        return self._loop_fits[horizon]

    def _returns(self, number: int, slack: int) -> bool:
        queue = [(0, number)]
        seen = set()
        while queue:
            steps, here = heapq.heappop(queue)
            steps += sum(node.stay for node in self.all[here].nodes)
            if here not in seen and steps <= slack:
                seen.add(here)
                if number in self.all[here].onward:
                    return True
                for onward in self.all[here].onward:
                    heapq.heappush(queue, (steps, onward))
        return False

    def _node(self, state: int, cells: int) -> Node:
        train = self._train
        entered = train.steps_for(cells)
        stay = self._instance.least_stay(train, cells, state)
        return Node(state, stay, train.first_step + entered, train.steps_for(cells + self.togo[state]) - entered)

    def _exits(self, state: int) -> list[int]:
        if state in self._train.goals and not self._instance.may_pass_goal(self._train):
            return []
        return [onward for onward in self._instance.network.onward(state) if self.togo[onward] < UNREACHABLE]

    def _lane(self, state: int, cells: int) -> Lane:
        nodes = [self._node(state, cells)]
        while state not in self._train.goals and len(exits := self._exits(state)) == 1:
            state = exits[0]
            if (self._instance.network.predecessors[state] >= 0).sum() > 1:
                break
            nodes.append(self._node(state, cells + len(nodes)))
        return Lane(nodes)

    def _branch(self, number: int, cells: int) -> None:
        for state in self._exits(self.all[number].nodes[-1].state):
            node = self._node(state, cells)
            heapq.heappush(self._open, (node.earliest + node.rest, cells, state, number))


@lru_cache(maxsize=256)
def lanes_of(instance: Instance, index: int) -> Lanes:
    return Lanes(instance, index)
