"""Taking trains out of a plan so that it stays free of collisions."""

from __future__ import annotations

from collections.abc import Collection

from aspflat.model.facts import clashes, trains_in
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan, Run, Runs


def without(instance: Instance, plan: Plan, trains: Collection[int]) -> Plan:
    """These trains stay out with their lines, and so do those that would run into one that then stands on the map."""
    while trains:
        plan = plan.with_runs(dict.fromkeys(instance.whole_lines(trains), Run()))
        standing = any(instance.trains[train].on_map for train in trains)
        found = (pair for _, *pair in clashes(instance, plan.by_index)) if standing else ()
        trains = {train for pair in found if not all(plan.runs[one].steps for one in pair) for train in pair}
        trains = {train for train in trains if plan.runs[train].steps}
    return plan


def making_way(instance: Instance, plan: Plan, runs: Runs) -> Plan:
    """The plan with these runs, and without the trains in their way. It stays as it is if those stand on the map."""
    runs = {other: run.shifted(steps) for index, run in runs.items() for other, steps in instance.line(index).items()}
    changed = plan.with_runs(runs)
    in_the_way = trains_in(clashes(instance, changed.by_index))
    changed = changed.with_runs(dict.fromkeys(instance.whole_lines(in_the_way.difference(runs)), Run()))
    is_too_soon = any(run.steps[0] < instance.trains[index].first_step for index, run in runs.items() if run.steps)
    return plan if is_too_soon or any(clashes(instance, changed.by_index)) else changed
