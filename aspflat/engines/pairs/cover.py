"""A lower bound from all pairs at once: the cheapest way to let one train of each pair be late. See cover.lp."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

from aspflat.asp.problem import Problem
from aspflat.formats.asp_control import grounded
from aspflat.model.incumbent import Pair
from aspflat.model.instance import Instance
from aspflat.model.objective import Cost, Objective, free_running_bound, least_cost

_CONFLICTS = 30_000
_MOST_COST = 1 << 30
"""clingo's weights have 32 bits."""


def cover_bound(problem: Problem, trains: Collection[int]) -> Cost:
    """What these trains cost at least, by the problem's pairs among them."""
    objective = problem.objective
    among = set(trains)
    if not (pairs := [pair for pair in problem.pairs if among.issuperset(pair.trains)]):
        return problem.free_running_bound(trains)
    least = _with_pairs(problem.as_edited, objective, free_running_bound(problem.as_edited, objective, trains), pairs)
    return problem.widened(least)


def _with_pairs(instance: Instance, objective: Objective, free: Cost, pairs: Collection[Pair]) -> Cost:
    """The last arrival is no sum over trains, so under `makespan` only the levels above it are raised."""
    levels = len(free) - (objective == "makespan")
    facts = [f"level(1..{levels}).", *_facts(instance, objective, pairs, levels)]
    control = grounded("cover.lp", facts, "--opt-strategy=usc,oll,stratify,disjoint", f"--solve-limit={_CONFLICTS}")
    control.solve()
    more = [*map(int, control.statistics["summary"]["lower"]), 0]
    if objective == "makespan" and any(more):  # The last train may be the one that is left out.
        return (*(paid + extra for paid, extra in zip(free[:-1], more, strict=False)), 0)
    return max(free, tuple(paid + extra for paid, extra in zip(free, more, strict=False)))


def _facts(instance: Instance, objective: Objective, pairs: Collection[Pair], levels: int) -> Iterator[str]:
    steps = defaultdict(set)
    for pair in pairs:
        for own in pair.excluded:
            yield f"rivals({pair.trains[0]},{own[0]},{pair.trains[1]},{own[1]})."
            for index, step in zip(pair.trains, own, strict=True):
                steps[index].add(step)
    for index, some in steps.items():
        costs = {step: least_cost(instance, objective, instance.trains[index], step + 1) for step in (-1, *some)}
        for before, step in pairwise(sorted(costs)):
            yield f"follows({index},{step},{before})."
            more = [now - then for now, then in zip(costs[step], costs[before], strict=True)][:levels]
            if max(map(abs, more)) < _MOST_COST:
                yield from (f"price({index},{step},{levels - place},{weight})." for place, weight in enumerate(more))
