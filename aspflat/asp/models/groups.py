"""Independence detection: groups of trains are solved apart, and merge only where their runs conflict."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field

from aspflat.asp.models.bypass import Bypass
from aspflat.asp.models.horizons import Shot, shots
from aspflat.asp.models.infeasibility import Contradiction, contradictions
from aspflat.asp.models.model import Model
from aspflat.asp.problem import Problem
from aspflat.model.objective import Cost, combined, free_running_bound, runs_cost
from aspflat.model.occupancy import clashes, meets_closure
from aspflat.model.plan import Plan, Run

_SMALL = 5
"""Above this many trains, solving costs more than a needless merge does."""


@dataclass(frozen=True)
class Incumbent:
    plan: Plan
    cost: Cost
    chosen: tuple[str, ...] | None = None
    """The atoms that the user's rules chose, if other choices might make the same plan cost less."""


@dataclass(frozen=True)
class Bound:
    over_all_plans: Cost
    over_loop_free_routes: Cost


@dataclass(eq=False)
class _Group:
    trains: list[int]
    bound: Bound
    horizons: dict[int, int] = field(default_factory=dict)
    runs: dict[int, Run] = field(default_factory=dict)
    model: Model | None = None
    elsewhere: dict[int, int] = field(default_factory=dict)
    """For each train, the delay that is proved for those groups within this one that it was not part of."""


@dataclass(frozen=True)
class Refuted:
    """A bound that was taken for proved lies above what a lawful plan costs: an error of aspflat's."""

    bound: Cost
    cost: Cost


Event = Shot | Bound | Incumbent | Contradiction | Refuted


class Prover:
    """Yields ever better bounds and, in the end, a plan that meets them."""

    def __init__(
        self,
        problem: Problem,
        new_model: Callable[[Problem], Model],
        best: Callable[[], Incumbent | None],
        violations: Callable[[Problem, Plan], tuple[list[tuple[int, ...]], Cost]],
    ) -> None:
        """`best` gives the best plan known so far, whoever found it.

        `violations` gives the sets of trains that break a user's rule together in a plan, and the plan's cost.
        """
        self._problem, self._instance, self._objective = problem, problem.instance, problem.objective
        self._new_model, self._best, self._violations = new_model, best, violations
        self._groups = [self._free_running([index]) for index in range(len(self._instance.trains))]
        self._bypass = Bypass(problem)
        # A user's weak constraints need not add up over groups.
        self._additive = not problem.law.extra_levels

    def events(self, alone: Mapping[int, Run], decompose: bool = True) -> Iterator[Event]:
        """`alone` has runs that some trains could make without the others. Where those are free, clingo is spared."""
        for index, run in alone.items():
            if meets_closure(self._instance, self._instance.trains[index], run):
                continue
            if runs_cost(self._instance, self._objective, {index: run}) == self._groups[index].bound.over_all_plans:
                self._groups[index].runs = {index: run}
        if self._groups and not (decompose and self._additive):
            self._groups = [self._free_running(list(range(len(self._groups))))]
        while True:
            for group in [group for group in self._groups if not group.runs]:
                yield from self._solve(group)
                if not group.runs:
                    return
            runs = {index: run for group in self._groups for index, run in group.runs.items()}
            plan = Plan(tuple(runs[index] for index in range(len(runs))))
            conflicts, cost = self._conflicts(plan)
            if not conflicts:
                yield Incumbent(plan, cost)
                return
            if len(self._groups) == 1 and self._groups[0].model:
                return
            if self._best() is None and self._problem.law.is_bundled:
                yield from self._without(plan, conflicts)
            if not self._bypassed(runs, conflicts):
                self._merge(self._entangled(conflicts))

    def _bypassed(self, runs: dict[int, Run], conflicts: list[tuple[int, ...]]) -> bool:
        """True if some trains have found a way round their conflicts that costs nothing."""
        found: dict[int, Run] = {}
        for conflict in conflicts if self._problem.law.is_bundled else ():
            if found.keys().isdisjoint(conflict):
                found |= self._bypass.around(runs | found, conflict)
        for group in self._groups:
            group.runs = {index: found.get(index, run) for index, run in group.runs.items()}
        return bool(found)

    def _free_running(self, trains: list[int]) -> _Group:
        least = free_running_bound(self._instance, self._objective, trains)
        least = self._problem.law.widened(least, self._instance, self._objective)
        return _Group(trains, Bound(least, least))

    def _solve(self, group: _Group) -> Iterator[Event]:
        if self._take_best(group):
            return
        model = group.model = group.model or self._new_model(self._problem)
        best = self._best()
        model.seed = best.plan if best else None
        joining = {index: group.horizons.get(index) for index in group.trains if index not in model.horizons}
        with closing(shots(model, joining, lambda: self._ceiling(group), elsewhere=group.elsewhere)) as events:
            for event in events:
                group.horizons = dict(model.horizons)
                if isinstance(event, Shot):
                    yield event
                    if event.answer is None:
                        if self._problem.law.bounds_hold and model.covers_all_routes:
                            yield from contradictions(self._problem, model.horizons, self._new_model)
                        return
                    cost, runs = event.answer.cost, event.answer.runs
                else:
                    cost, runs = event, {}
                known = max(group.bound.over_all_plans, cost if model.covers_all_routes else ())
                group.bound = Bound(known, max(group.bound.over_loop_free_routes, cost))
                if (ceiling := self._ceiling(group)) is not None and ceiling < known:
                    yield Refuted(known, ceiling)  # In the sum over all groups, this might not show.
                    return
                yield self._sum(self._groups)
                if self._take_best(group):
                    return
                group.runs = runs

    def _ceiling(self, group: _Group) -> Cost | None:
        """What the group costs in the best known plan."""
        best = self._best()
        if best is None or not self._problem.law.bounds_hold:
            return None
        if not self._additive:
            return best.cost
        return runs_cost(self._instance, self._objective, {index: best.plan.runs[index] for index in group.trains})

    def _take_best(self, group: _Group) -> bool:
        """Where the best known plan meets a group's bound, its runs will do; and they conflict with fewest others."""
        best = self._best()
        ceiling = self._ceiling(group)
        if best is None or ceiling is None or ceiling > group.bound.over_loop_free_routes or best is not self._best():
            return False
        group.runs = {index: best.plan.runs[index] for index in group.trains}
        return True

    def _conflicts(self, plan: Plan) -> tuple[list[tuple[int, ...]], Cost]:
        """Sets of trains whose runs do not go together; without any, the plan's cost."""
        law, runs = self._problem.law, dict(enumerate(plan.runs))
        found = [] if law.altered else [(one, other) for _, one, other in sorted(clashes(self._instance, runs))]
        if found or law.is_bundled:
            return list(dict.fromkeys(found)), runs_cost(self._instance, self._objective, runs)
        return self._violations(self._problem, plan)

    def _without(self, plan: Plan, conflicts: list[tuple[int, ...]]) -> Iterator[Incumbent]:
        """A first plan to hand out, with one train of each conflict left in its depot."""
        dropped: dict[int, Run] = {}
        for trains in conflicts:
            if dropped.keys().isdisjoint(trains):
                dropped[max(trains)] = Run()
        if not any(self._instance.trains[index].on_map for index in dropped):
            plan = plan.with_runs(dropped)
            yield Incumbent(plan, runs_cost(self._instance, self._objective, dict(enumerate(plan.runs))))

    def _entangled(self, conflicts: list[tuple[int, ...]]) -> list[_Group]:
        """The groups to merge next: those of the smallest conflict, and if that is large, their other conflicts too."""
        group_of = {index: group for group in self._groups for index in group.trains}
        meetings = [list(dict.fromkeys(group_of[index] for index in trains)) for trains in conflicts]
        meetings = [groups for groups in meetings if len(groups) > 1 or (groups and not groups[0].model)]
        meetings = meetings or [self._groups]
        chosen = min(meetings, key=lambda groups: sum(len(group.trains) for group in groups))
        if sum(len(group.trains) for group in chosen) <= _SMALL:
            return chosen
        return list(dict.fromkeys(group for groups in meetings if set(groups) & set(chosen) for group in groups))

    def _merge(self, groups: list[_Group]) -> None:
        """The largest group's Control goes on; the other trains join it in its next shot."""
        largest = max(groups, key=lambda group: (group.model is not None, len(group.trains)))
        merged = _Group([index for group in groups for index in group.trains], self._sum(groups), model=largest.model)
        merged.horizons = {index: horizon for group in groups for index, horizon in group.horizons.items()}
        delays = {group: self._delay(group) for group in groups}
        for group in groups:
            others = sum(delays.values()) - delays[group]
            merged.elsewhere |= {index: group.elsewhere.get(index, 0) + others for index in group.trains}
        self._groups = [group for group in self._groups if group not in groups] + [merged]

    def _delay(self, group: _Group) -> int:
        """How far the group's bound lies above free running, if that is at the last level alone."""
        bound, least = group.bound.over_loop_free_routes, self._free_running(group.trains).bound.over_all_plans
        return bound[-1] - least[-1] if bound[:-1] == least[:-1] else 0

    def _sum(self, groups: list[_Group]) -> Bound:
        if len(groups) == 1:
            return groups[0].bound
        bounds = [group.bound for group in groups]
        return Bound(
            combined(self._objective, [bound.over_all_plans for bound in bounds]),
            combined(self._objective, [bound.over_loop_free_routes for bound in bounds]),
        )
