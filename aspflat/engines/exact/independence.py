"""Independence detection: groups of trains are solved apart, and merge only where their runs conflict.

The method is that of Standley, "Finding Optimal Solutions to Cooperative Pathfinding Problems" (2010).
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import combinations

from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.group_search import Finding, Group, GroupSearch
from aspflat.engines.exact.parking import parking_bound
from aspflat.engines.pairs.cover import cover_bound
from aspflat.model.facts import clashes, has_to_run
from aspflat.model.giving_way import without
from aspflat.model.incumbent import Bound, GroupBound, Incumbent
from aspflat.model.objective import Cost, combined, plan_cost
from aspflat.model.plan import Plan

Event = Finding | Incumbent | GroupBound
Conflicts = list[tuple[int, ...]]
"""Each is a set of trains whose runs do not go together."""


def prove(search: GroupSearch, decompose: bool = True) -> Iterator[Event]:
    """Yield ever better bounds and, in the end, a plan that meets them."""
    problem = search.problem
    everyone = list(range(len(problem.instance.trains)))
    lines = dict.fromkeys(tuple(sorted(problem.as_edited.line(index))) for index in everyone)
    parts = list(map(list, lines)) if decompose and problem.costs_add_up else [everyone]
    groups = [Group(trains, Bound.of(problem.free_running_bound(trains))) for trains in parts]
    yield _sum(problem, groups)
    best = search.best()
    if best is None or best.plan.left_out:
        yield from _room_to_park(problem)
    while True:
        for group in groups:
            for event in () if group.runs else search.solve(group):
                yield from _bounds(problem, group, groups) if isinstance(event, Bound) else [event]
            if not group.runs:
                return
        runs = {index: run for group in groups for index, run in group.runs.items()}
        plan = Plan(tuple(runs[index] for index in everyone))
        conflicts, cost = _conflicts(problem, plan)
        if not conflicts:
            yield Incumbent(plan, cost)
        if not conflicts or len(groups) == 1:
            return
        if not (search.best() or problem.law.has_rules):
            yield from _first_plan(problem, plan, conflicts)
        meeting = _next_to_merge(problem, groups, conflicts)
        groups = [group for group in groups if group not in meeting] + [_merged(problem, meeting)]
        yield from _bounds(problem, groups[-1], groups)


def _room_to_park(problem: Problem) -> Iterator[Bound]:
    """Groups cannot show that goals lack room: a later horizon might always help."""
    if not problem.law.is_edited and (least := parking_bound(problem.instance, problem.objective)):
        yield Bound.of(problem.widened(least))


def _bounds(problem: Problem, group: Group, groups: list[Group]) -> Iterator[Bound | GroupBound]:
    """The group's bound if it has risen, and then the bound on the whole plan."""
    if group.bound.over_all_plans > group.known:
        group.known = group.bound.over_all_plans
        yield GroupBound(tuple(sorted(group.trains)), group.known)
    yield _sum(problem, groups)


def _conflicts(problem: Problem, plan: Plan) -> tuple[Conflicts, Cost]:
    """Without any conflicts, the cost is the plan's."""
    if not problem.law.is_edited and (found := sorted(clashes(problem.instance, plan.by_index))):
        return [clash[1:] for clash in found], ()
    evaluation = evaluate_rules(problem, plan, guess=None)
    return [violation.trains for violation in evaluation.violations], evaluation.cost


def _first_plan(problem: Problem, plan: Plan, conflicts: Conflicts) -> Iterator[Incumbent]:
    """A plan to hand out in the meantime, in which one train of each conflict stays out, if it may."""
    plan = without(problem.instance, plan, set(map(max, conflicts)))
    if not any(has_to_run(problem.instance, index) for index in plan.left_out):
        yield Incumbent(plan, plan_cost(problem.instance, problem.objective, plan))


def _next_to_merge(problem: Problem, groups: list[Group], conflicts: Conflicts) -> list[Group]:
    """The groups whose trains delay each other most for their number. A group's effort grows faster than its size."""
    group_of = {index: group for group in groups for index in group.trains}
    meetings = (list(dict.fromkeys(group_of[index] for index in trains)) for trains in conflicts)
    delays = Counter[frozenset]()
    for pair in problem.pairs:
        delays[frozenset(map(group_of.get, pair.trains))] += pair.delay

    def worth(meeting: list[Group]) -> float:
        delay = sum(delays[frozenset(two)] for two in combinations(meeting, 2))
        return (1 + delay) / sum(len(group.trains) for group in meeting) ** 2

    return max((meeting for meeting in meetings if len(meeting) > 1), key=worth, default=groups)


def _merged(problem: Problem, groups: list[Group]) -> Group:
    """The pairs among its trains may raise its bound before clingo has seen it."""
    trains = [index for group in groups for index in group.trains]
    merged = Group(trains, _sum(problem, groups))
    merged.bound = merged.bound.raised_to(Bound.of(cover_bound(problem, trains)))
    for group in groups:
        merged.horizons |= group.horizons
    return merged


def _sum(problem: Problem, groups: list[Group]) -> Bound:
    kinds = zip(*(group.bound for group in groups), strict=True)
    return Bound(*(combined(problem.objective, costs) for costs in kinds))
