"""From the violations of a plan to the trains that have to give way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping

from aspflat.checks.evaluation import Violation
from aspflat.model.facts import clashes
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan, Run


def cover(plan: Plan, violations: Iterable[Violation]) -> list[int]:
    """Few running trains without which none of these violations would be left, as far as there are such trains."""
    out = plan.left_out
    open_ones = {violation.culprits.difference(out) for violation in violations} - {frozenset()}
    chosen: list[int] = []
    while open_ones:
        shares: Counter[int] = Counter()
        for trains in open_ones:
            shares.update(dict.fromkeys(trains, len(plan.runs) if len(trains) == 1 else 1))
        chosen.append(max(sorted(shares), key=lambda train: (shares[train], plan.runs[train].steps[0])))
        open_ones = {trains for trains in open_ones if chosen[-1] not in trains}
    return chosen


def without(instance: Instance, plan: Plan, trains: Collection[int]) -> Plan:
    """These trains stay out, and so do those that would run into one that then stands on the map."""
    while trains:
        plan = plan.with_runs(dict.fromkeys(trains, Run()))
        standing = any(instance.trains[train].on_map for train in trains)
        found = (pair for _, *pair in clashes(instance, dict(enumerate(plan.runs)))) if standing else ()
        trains = {train for pair in found if not all(plan.runs[one].steps for one in pair) for train in pair}
        trains = {train for train in trains if plan.runs[train].steps}
    return plan


def making_way(instance: Instance, plan: Plan, runs: Mapping[int, Run]) -> Plan:
    """The plan with these runs, and without the trains in their way. It stays as it is if those stand on the map."""
    changed = plan.with_runs(runs)
    in_the_way = {train for _, *pair in clashes(instance, dict(enumerate(changed.runs))) for train in pair}
    changed = changed.with_runs(dict.fromkeys(in_the_way.difference(runs), Run()))
    return plan if any(clashes(instance, dict(enumerate(changed.runs)))) else changed
