"""Independence detection: groups of trains are solved apart, and merge only where their runs conflict.

The method is that of Standley, "Finding Optimal Solutions to Cooperative Pathfinding Problems" (2010). Where too many
trains conflict for a proof, groups are kept small, and one that turns out hard is put aside while others are left.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing

from aspflat.asp.problem import Problem
from aspflat.engines.exact.bypass import Bypass, Bypassed
from aspflat.engines.exact.group_search import Finding, Group, GroupSearch
from aspflat.engines.exact.group_workers import Busy, GroupWorkers
from aspflat.engines.exact.horizons import delay_in
from aspflat.engines.exact.merging import meetings_of, smallest, towards_a_bound, towards_a_proof, trains_in
from aspflat.engines.exact.model import Model
from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.exact.parking import parking_bound
from aspflat.engines.pairs.cover import cover_bound
from aspflat.model.facts import clashes
from aspflat.model.incumbent import Bound, GroupBound, Incumbent
from aspflat.model.objective import Cost, combined, runs_cost
from aspflat.model.plan import Plan, Run

BY_CLINGO_ALONE = ExactParameters(without=frozenset({"bypass", "pairs"}))
"""No compiled code is loaded then."""
Event = Finding | Incumbent | GroupBound | Busy | Bypassed


class Prover:
    """Yields ever better bounds and, in the end, a plan that meets them."""

    def __init__(
        self,
        problem: Problem,
        new_model: Callable[[Problem], Model],
        best: Callable[[], Incumbent | None],
        violations: Callable[[Problem, Plan], tuple[list[tuple[int, ...]], Cost]],
        cores: Callable[[], int] = lambda: 1,
        parameters: ExactParameters = BY_CLINGO_ALONE,
        patience: float = math.inf,
    ) -> None:
        """`best` gives the best plan known so far, whoever found it.

        `violations` gives the sets of trains that break a user's rule together in a plan, and the plan's cost.
        `cores` says how many groups may be solved at once. Among many conflicts, each gets `patience` seconds at first.
        """
        self._problem, self._instance, self._objective = problem, problem.instance, problem.objective
        self._best, self._violations, self._parameters, self._patience = best, violations, parameters, patience
        self._search = GroupSearch(problem, new_model, best)
        self._workers = GroupWorkers(self._search, cores)
        self._told: dict[Group, Cost] = {}
        self._groups = [self._free_running([index]) for index in range(len(self._instance.trains))]
        self._bypass = Bypass(problem) if parameters.uses("bypass") and not problem.law.has_rules else None
        self._is_crowded = False
        """Too many trains conflict for a proof."""

    def events(self, decompose: bool = True) -> Iterator[Event]:
        if self._groups and not (self._problem.costs_add_up and decompose):
            self._groups = [self._free_running(list(range(len(self._groups))))]
        yield from self._room_to_park()
        with closing(self._workers):
            for event in self._solve_and_merge():
                yield from self._bounds() if isinstance(event, Bound) else [event]

    def _bounds(self) -> Iterator[Bound | GroupBound]:
        """The bound on the whole plan, after those of the groups that have risen."""
        for group in self._groups:
            if (known := group.bound.over_all_plans) > self._told.get(group, known):
                self._told[group] = known
                yield GroupBound(tuple(sorted(group.trains)), known)
        yield self._sum(self._groups)

    def _room_to_park(self) -> Iterator[Bound]:
        """Groups cannot show that goals lack room: a later horizon might always help."""
        law = self._problem.law
        best = self._best()
        is_worth_it = not law.is_edited and (best is None or best.plan.left_out)
        if is_worth_it and (least := parking_bound(self._instance, self._objective)):
            least = law.widened(least, self._instance, self._objective)
            yield Bound(least, least)

    def _solve_and_merge(self) -> Iterator[Event]:
        """While some groups are being solved, a core that is free takes on a conflict among the others."""
        workers = self._workers
        checked = None
        while not workers.has_failed:
            solved = [group for group in self._groups if group.runs and group not in workers.groups]
            unsolved = [group for group in self._groups if not group.runs and group not in workers.groups]
            waiting = min(unsolved, key=lambda group: group.timeouts, default=None)
            runs = {index: run for group in solved for index, run in group.runs.items()}
            if not workers.has_room or (workers.groups and not waiting and solved == checked):
                yield from workers.findings()
            elif waiting and (not waiting.timeouts or solved == checked):
                yield from self._start(waiting)
            elif workers.groups or waiting:
                conflicts = self._clashes(runs)
                checked = None if conflicts else solved
                yield from self._resolve(solved, conflicts) if conflicts else ()
            else:
                plan = Plan(tuple(runs[index] for index in range(len(runs))))
                conflicts, cost = self._conflicts(plan)
                if not conflicts:
                    yield Incumbent(plan, cost)
                if not conflicts or len(self._groups) == 1:
                    return
                if self._best() is None and not self._problem.law.has_rules:
                    yield from self._without(plan, conflicts)
                yield from self._resolve(solved, conflicts)

    def _start(self, group: Group) -> Iterator[Event]:
        if self._search.take_best(group):
            return
        if self._bypass and not group.timeouts:
            yield Bypassed(self._bypass.solves(group))
        if not group.runs:
            yield from self._workers.start(group, self._patience * 3**group.timeouts if self._is_crowded else math.inf)

    def _resolve(self, solved: list[Group], conflicts: list[tuple[int, ...]]) -> Iterator[Bypassed | Bound]:
        """Bypass one of the conflicts, or else merge its groups."""
        meetings = meetings_of(solved, conflicts) or [solved]
        parameters = self._parameters
        is_crowded = trains_in(meetings) > parameters.few_trains and parameters.uses("small groups")
        self._is_crowded = is_crowded or (self._is_crowded and any(group.timeouts for group in self._groups))
        if self._is_crowded:
            groups = towards_a_bound(meetings, self._problem.pairs)
        elif self._bypass:
            groups = self._bypass.culprits(smallest(meetings), solved)
            yield Bypassed(not groups)
        else:
            groups = towards_a_proof(meetings, self._search.size)
        if groups:
            yield self._merged(groups)

    def _free_running(self, trains: list[int]) -> Group:
        least = self._problem.free_running_bound(trains)
        self._told[group := Group(trains, Bound(least, least))] = least
        return group

    def _conflicts(self, plan: Plan) -> tuple[list[tuple[int, ...]], Cost]:
        """Sets of trains whose runs do not go together; without any, the plan's cost."""
        law = self._problem.law
        runs = dict(enumerate(plan.runs))
        if (found := self._clashes(runs)) or not law.has_rules:
            return found, runs_cost(self._instance, self._objective, runs)
        return self._violations(self._problem, plan)

    def _clashes(self, runs: Mapping[int, Run]) -> list[tuple[int, ...]]:
        found = [] if self._problem.law.is_edited else sorted(clashes(self._instance, runs))
        return list(dict.fromkeys((one, other) for _, one, other in found))

    def _without(self, plan: Plan, conflicts: list[tuple[int, ...]]) -> Iterator[Incumbent]:
        """A first plan to hand out, with one train of each conflict left in its depot."""
        dropped: dict[int, Run] = {}
        for trains in conflicts:
            if dropped.keys().isdisjoint(trains):
                dropped[max(trains)] = Run()
        if not any(self._instance.trains[index].on_map for index in dropped):
            plan = plan.with_runs(dropped)
            yield Incumbent(plan, runs_cost(self._instance, self._objective, dict(enumerate(plan.runs))))

    def _merged(self, groups: list[Group]) -> Bound:
        """Merge the groups, and return their bound. Their pairs may raise it before clingo has seen them."""
        trains = [index for group in groups for index in group.trains]
        apart = self._sum(groups)
        least = cover_bound(self._problem, trains)
        merged = Group(trains, Bound(max(least, apart.over_all_plans), max(least, apart.over_loop_free_routes)))
        self._told[merged] = apart.over_all_plans
        merged.horizons = {index: horizon for group in groups for index, horizon in group.horizons.items()}
        delays = {one: delay_in(self._problem, one.trains, one.bound.over_loop_free_routes) or 0 for one in groups}
        for group in groups:
            others = sum(delays.values()) - delays[group]
            merged.elsewhere |= {index: group.elsewhere.get(index, 0) + others for index in group.trains}
        self._groups = [group for group in self._groups if group not in groups] + [merged]
        return merged.bound

    def _sum(self, groups: list[Group]) -> Bound:
        if len(groups) == 1:
            return groups[0].bound
        bounds = [group.bound for group in groups]
        return Bound(
            combined(self._objective, [bound.over_all_plans for bound in bounds]),
            combined(self._objective, [bound.over_loop_free_routes for bound in bounds]),
        )
