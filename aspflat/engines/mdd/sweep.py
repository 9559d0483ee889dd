"""The MDD of one train: all positions that lie on some run that meets no other train.

The name is that of Sharon et al., "The Increasing Cost Tree Search for Optimal Multi-Agent Pathfinding" (2013). Here
each node of a route graph holds a set of steps, and one sweep forward and one back find them all.
"""

from __future__ import annotations

import heapq
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce
from itertools import pairwise
from operator import or_
from typing import NamedTuple

from aspflat.engines.mdd.exclusions import Exclusions
from aspflat.engines.mdd.route_graph import RouteGraph
from aspflat.engines.mdd.taboo_steps import Banned
from aspflat.model.instance import Instance
from aspflat.model.origin import Origin
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.steps import backward, first_of, last_of, lasting, onward, span
from aspflat.model.taboo import TabooKind
from aspflat.model.traffic import Traffic
from aspflat.model.train import FOREVER

_SWEEPS = 8
"""A route graph with cycles is swept about this often at most."""


@dataclass
class Mdd:
    """What one train may do. Without arrivals, it stays out."""

    departures: int = 0
    arrivals: int = 0
    ready: dict[int, int] = field(default_factory=lambda: defaultdict(int))
    """For each state, the steps at which the train may leave it or wait."""
    links: set[tuple[int, int]] = field(default_factory=set)

    @classmethod
    def of_run(cls, instance: Instance, index: int, run: Run) -> Mdd:
        mdd = cls(1 << run.steps[0], 1 << run.steps[-1]) if run.steps else cls()
        mdd.add_visits(instance, index, run)
        return mdd

    @property
    def size(self) -> int:
        return sum(steps.bit_count() for steps in self.ready.values())

    def add_visits(self, instance: Instance, index: int, run: Run) -> None:
        steps_for = instance.trains[index].steps_for
        for visit, (entered, left) in enumerate(pairwise(run.steps)):
            self.ready[run.states[visit]] |= span(entered + steps_for(visit + 1) - steps_for(visit), left)
        self.links.update(pairwise(run.states))

    def stays(self, instance: Instance, index: int) -> Iterator[tuple[int, int, int]]:
        """For each state, the first and the last step at which the train may hold it."""
        train, slowest = instance.trains[index], instance.trains[index].steps_for(1)
        end = last_of(self.arrivals) + train.length + train.headway if self.arrivals else FOREVER
        yield from ((state, 0, end) for state in ((train.start, *train.body) if train.on_map else ()))
        togo, stays_on = instance.distances[train.goals], 0 if train.at_goal == "vanish" else train.length
        for state, steps in self.ready.items():
            last = FOREVER if togo[state] < stays_on else end if train.length > 1 else last_of(steps) + train.headway
            yield state, first_of(steps) - slowest, last
        for state in train.goals if self.arrivals else ():
            yield state, first_of(self.arrivals), FOREVER if stays_on else end


class Style(NamedTuple):
    """What a guide keeps to beyond the bundled law."""

    margin: int = 0
    """It keeps so many steps before and after any other train."""
    exclusions: Exclusions | None = None


class Sweep:
    """When one train can be where in a route graph, among the frozen trains, by the bundled law."""

    def __init__(
        self,
        instance: Instance,
        index: int,
        traffic: Traffic,
        graph: RouteGraph,
        origin: Origin,
        departures: range,
        end: int,
        style: Style,
        tube: list[int] | None = None,
        banned: Banned | None = None,
    ) -> None:
        """The train arrives by step `end`. With a `tube`, it is on each node only at the steps given there."""
        self._instance, self._index, self._train = instance, index, instance.trains[index]
        self._traffic, self._nodes, self._roots, self._origin = traffic, graph.nodes, graph.roots, origin
        self._margin, self._exclusions = style
        self._banned = banned or {}
        self._tube, self._limit = tube, span(0, end)
        self._least = [node.stay + node.extra for node in self._nodes]
        self._wait_limit = _wait_limits(instance)
        self._is_past = span(0, origin.ready - 1) if origin.past.steps else 0
        self._free: list[int | None] = [None] * len(self._nodes)
        self._enters, self._leaves = [0] * len(self._nodes), [0] * len(self._nodes)
        from_depot = span(max(departures.start, origin.ready), departures.stop - 1) & ~self._taboo("depart")
        self._forward(1 << origin.past.steps[-1] if origin.past.steps else from_depot)
        self._arrivals = {v: self._may_end(v) for v, node in enumerate(self._nodes) if node.ends and self._enters[v]}

    @property
    def arrivals(self) -> int:
        return reduce(or_, self._arrivals.values(), 0)

    def earliest_run(self, rng: random.Random) -> Run | None:
        """A run that arrives first, and does its waiting as early as it can, in the depot if possible."""
        endings = [(first_of(steps), v) for v, steps in self._arrivals.items() if steps]
        if not endings:
            return None
        past, path = self._origin.past, [min(endings)]
        while path[-1][1] not in self._roots or not self._departures >> path[-1][0] & 1:
            step, onto = path[-1]
            options = [
                (last_of(self._enters[v] & span(0, step - self._least[v])), rng.random(), v)
                for v in self._before[onto]
                if (self._leaves[v] & ~self._opposed(self._nodes[v].state, self._nodes[onto].state)) >> step & 1
            ]
            entered, _, v = max(options)
            path.append((entered, v))
        steps, nodes = [step for step, _ in path[::-1]], [self._nodes[v] for _, v in path[::-1]]
        done, halts = max(0, len(past.steps) - 1), list(past.halts or (SKIPPED,) * len(self._train.stops))
        for visit, node in enumerate(nodes, done):
            if node.stop != SKIPPED:
                halts[node.stop] = visit
        return Run((*past.states[:done], *(node.state for node in nodes)), (*past.steps[:done], *steps), tuple(halts))

    def mdd(self) -> Mdd:
        nodes, mdd = self._nodes, Mdd(arrivals=self.arrivals)
        useful, leaves = [0] * len(nodes), [0] * len(nodes)
        for v, steps in self._arrivals.items():
            useful[v] = steps
        heap = sorted((nodes[v].togo, v) for v in self._arrivals)
        while heap:
            _, onto = heapq.heappop(heap)
            for v in self._before[onto]:
                node = nodes[v]
                steps = useful[onto] & self._leaves[v] & ~self._opposed(node.state, nodes[onto].state)
                if steps:
                    mdd.links.add((node.state, nodes[onto].state))
                if steps & ~leaves[v]:
                    leaves[v] |= steps
                    stands = backward(leaves[v] >> 1, self._standing(v)) if self._may_wait(v) else leaves[v] >> 1
                    useful[v] |= stands >> self._least[v] - 1 & self._enters[v]
                    mdd.ready[node.state] |= ~lasting(~(stands << 1), node.extra + 1)
                    heapq.heappush(heap, (node.togo, v))
        for v in self._roots:
            mdd.departures |= useful[v] & self._departures
        if mdd.arrivals and (past := self._origin.past).steps:
            mdd.departures = 1 << past.steps[0]
            mdd.add_visits(self._instance, self._index, past)
        return mdd

    @cached_property
    def _before(self) -> dict[int, list[int]]:
        """For each node, those from which the train can come."""
        before = defaultdict(list)
        for v, node in enumerate(self._nodes):
            for onto in node.onward if self._leaves[v] else ():
                before[onto].append(v)
        return before

    def _forward(self, departures: int) -> None:
        nodes, enters, opposed = self._nodes, self._enters, self._opposed if self._banned else self._traffic.opposed
        self._departures = departures
        for v in self._roots:
            enters[v] = departures & self._free_at(v)
        heap, waiting, work = sorted((-nodes[v].togo, v) for v in self._roots), set(self._roots), _SWEEPS * len(nodes)
        while heap:
            _, v = heapq.heappop(heap)
            waiting.discard(v)
            node, work = nodes[v], work - 1
            leaves = self._leaves[v] = self._standing(v) << 1 & self._may_leave(v)
            for onto in node.onward if leaves and work >= 0 else ():
                steps = leaves & self._free_at(onto) & ~opposed(node.state, nodes[onto].state)
                if steps & ~enters[onto]:
                    enters[onto] |= steps
                    if onto not in waiting:
                        waiting.add(onto)
                        heapq.heappush(heap, (-nodes[onto].togo, onto))

    def _taboo(self, kind: TabooKind, state: int = -1, onto: int = -1) -> int:
        return self._banned.get((kind, state, onto), 0)

    def _opposed(self, here: int, there: int) -> int:
        """The steps at which the train may not make this move."""
        return self._traffic.opposed(here, there) | self._taboo("move", here, there) | self._taboo("enter", there)

    def _standing(self, v: int) -> int:
        """The steps at which the head can be on the node, having stayed as long as it must."""
        node, free = self._nodes[v], self._free_at(v)
        least = self._least[v]
        steps = (self._enters[v] & lasting(free, least)) << least - 1
        if not self._may_wait(v):
            return steps
        is_root, longest_wait = self._is_past and v in self._roots, self._wait_limit[node.state]
        unlimited = onward(steps, free)
        if longest_wait == FOREVER or (is_root and not self._instance.may_wait[node.state]):
            return unlimited
        for _ in range(longest_wait):
            if steps == (steps := steps | steps << 1 & free):
                break
        # The timetable may hold a train for longer.
        held = (
            unlimited & span(0, first_of(self._may_leave(v)) - 1 + longest_wait)
            if node.stop != SKIPPED or is_root
            else 0
        )
        return steps | held

    def _may_wait(self, v: int) -> bool:
        return bool(self._instance.may_wait[self._nodes[v].state] or (self._is_past and v in self._roots))

    def _may_leave(self, v: int) -> int:
        stop = self._nodes[v].stop
        opens = self._train.stops[stop].earliest_departure if stop != SKIPPED else 0
        return -1 << max(opens, self._origin.ready)

    def _free_at(self, v: int) -> int:
        """The steps at which the head may be on the node, with the body behind it."""
        if (free := self._free[v]) is None:
            node = self._nodes[v]
            taken = self._traffic.taken(node.state)
            for state in node.behind:
                taken |= self._traffic.taken(state)
            free = lasting(~(taken << self._margin), 2 * self._margin + self._train.headway + 1)
            for state in (node.state, *node.behind) if self._instance.closures or self._instance.sections else ():
                free &= ~self._traffic.barred(state)
            for state in (node.state, *node.behind) if self._banned else ():
                free &= ~self._taboo("occupy", state) & ~self._taboo("at", node.state)
            for state in (node.state, *node.behind) if self._exclusions else ():
                free &= ~self._exclusions.closed(self._traffic, state)  # type: ignore[union-attr]
            free = self._free[v] = (free | self._is_past) & (self._tube[v] if self._tube else -1) & self._limit
        return free

    def _may_end(self, v: int) -> int:
        """The steps of arriving on the node after which the train is in nobody's way."""
        node, train, steps = self._nodes[v], self._train, self._enters[v] & ~self._taboo("arrive")
        for car, state in enumerate((node.state, *node.behind)):
            taken, barred = self._traffic.taken(state), self._traffic.barred(state)
            if train.at_goal == "park" or (train.at_goal == "shrink" and not car):
                steps &= 0 if taken | barred < 0 else -1 << (taken | barred).bit_length()
            else:
                steps &= lasting(~taken, train.length - car + train.headway) & lasting(~barred, train.length - car)
        return steps


@lru_cache(maxsize=2)
def _wait_limits(instance: Instance) -> list[int]:
    return instance.longest_wait.tolist()
