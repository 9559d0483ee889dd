"""Bypassing conflicts: the heuristic looks for runs that meet the groups' bounds, so that clingo need not solve them.

This is the conflict avoidance of independence detection (Standley 2010), and the bypass of CBS (Boyarski et al. 2015).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from aspflat.asp.problem import Problem
from aspflat.engines.exact.group_search import Group
from aspflat.model.clock import Clock
from aspflat.model.facts import breaks_alone
from aspflat.model.objective import combined
from aspflat.model.plan import Plan, Run

_BATCHES, _ROUNDS_A_TRAIN = 8, 3
"""The heuristic gives up after so many batches, each of so many rounds for each train."""


class Bypassed(NamedTuple):
    """One attempt, for the summary."""

    has_gained: bool


class Bypass:
    """Finds runs for groups by the heuristic, and so only under the bundled law."""

    def __init__(self, problem: Problem) -> None:
        self._instance = problem.instance
        self._objective = problem.objective
        self._clusters: dict[int, frozenset[int]] = {}
        """For each train, those whose runs were found together with its own."""

    def solves(self, group: Group) -> bool:
        """Give the group runs that meet its bound, if the heuristic finds some."""
        group.runs = self._runs_for([group])
        return bool(group.runs)

    def culprits(self, meeting: Sequence[Group], groups: Sequence[Group]) -> list[Group]:
        """The groups that have to merge, as the heuristic fails on them; none if it has ended their conflict.

        Groups that were once replanned together always are, so that no conflict between them comes back. But only
        those merge without which the heuristic would succeed.
        """
        trains = frozenset().union(*(self._clusters.get(index, {index}) for one in meeting for index in one.trains))
        cluster = [group for group in groups if not trains.isdisjoint(group.trains)]
        trains = trains.union(*(group.trains for group in cluster))
        self._clusters |= dict.fromkeys(trains, trains)
        if runs := self._runs_for(cluster):
            for group in cluster:
                group.runs = {index: runs[index] for index in group.trains}
            return []
        for group in sorted((one for one in cluster if one not in meeting), key=lambda one: -len(one.trains)):
            if not self._runs_for(rest := [other for other in cluster if other is not group]):
                cluster = rest
        return cluster

    def _runs_for(self, groups: Sequence[Group]) -> dict[int, Run]:
        from aspflat.engines.heuristic.planner import Planner  # Importing numba takes time that other tasks are spared.

        trains = [index for group in groups for index in group.trains]
        bound = combined(self._objective, [group.bound.over_loop_free_routes for group in groups])
        planner = Planner(self._instance.only(trains), self._objective, clock=Clock(counts=True))
        planner.adopt(Plan(tuple(group.runs.get(index, Run()) for group in groups for index in group.trains)))
        planner.prioritize(math.inf)
        for _ in range(_BATCHES):
            if planner.cost > bound:
                planner.improve(math.inf, rounds=_ROUNDS_A_TRAIN * len(trains))
        runs = dict(zip(trains, planner.plan().runs, strict=True))
        is_lawful = not any(breaks_alone(self._instance, index, run) for index, run in runs.items())
        return runs if is_lawful and planner.cost <= bound else {}
