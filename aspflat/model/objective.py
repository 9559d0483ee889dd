"""What a plan costs. encodings/objectives.lp says the same to clingo."""

from __future__ import annotations

from collections.abc import Iterable

from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.plan import SKIPPED, Plan, Run, Runs
from aspflat.model.reward import penalty, tenths
from aspflat.model.train import Train, late_by

Objective = str
"""One of OBJECTIVES, or a name that the user's weak constraints give a meaning. Only clingo knows those costs."""
OBJECTIVES = ("punctuality", "flowtime", "makespan", "reward")
Cost = tuple[int, ...]
"""Compared lexicographically: the most important level comes first."""

MISSING, STOPS, LATENESS, TIME = 4, 3, 2, 1
"""The levels, numbered as the priorities of clingo's weak constraints. `reward` has only TIME, in tenths of a point."""


def levels(instance: Instance, objective: Objective) -> tuple[int, ...]:
    if objective == "reward":
        return (TIME,)
    used = {
        MISSING: True,
        STOPS: instance.has_stops,
        LATENESS: objective == "punctuality",
        TIME: objective in OBJECTIVES,
    }
    return tuple(level for level, needed in used.items() if needed)


def level_name(instance: Instance, objective: str, level: int) -> str:
    """Plain `lateness` is always that of the summary: at the targets, and not weighted."""
    weighted = "weighted " if any(train.weight != 1 for train in instance.trains) else ""
    time = {"makespan": "last arrival", "reward": "penalty, in tenths"}.get(
        objective, f"{weighted}sum of arrival steps"
    )
    lateness = f"{weighted}lateness at targets and stops" if instance.has_stops else f"{weighted}lateness"
    return {MISSING: "trains left out", STOPS: "stops not served", LATENESS: lateness, TIME: time}[level]


def plan_cost(instance: Instance, objective: Objective, plan: Plan) -> Cost:
    return runs_cost(instance, objective, plan.by_index)


def runs_cost(instance: Instance, objective: Objective, runs: Runs) -> Cost:
    """The cost of some of the trains, by their indices."""
    costs = (_run_cost(instance, objective, instance.trains[index], run) for index, run in runs.items())
    return combined(objective, [(0,) * len(levels(instance, objective)), *costs])


def free_running_bound(instance: Instance, objective: Objective, trains: Iterable[int] | None = None) -> Cost:
    """A lower bound for all trains, or for some: each as if it were alone."""
    chosen = instance.trains if trains is None else [instance.trains[index] for index in trains]
    costs = (least_cost(instance, objective, train) for train in chosen)
    return combined(objective, [(0,) * len(levels(instance, objective)), *costs])


def combined(objective: Objective, costs: Iterable[Cost]) -> Cost:
    """The cost of disjoint sets of trains together. Lower bounds combine in the same way."""
    columns = list(zip(*costs, strict=True))
    last = max if objective == "makespan" else sum
    return (*map(sum, columns[:-1]), last(columns[-1]))


def first_difference(one: Cost, other: Cost) -> int | None:
    """The place of the most important level at which the two differ."""
    return next((place for place, (mine, its) in enumerate(zip(one, other, strict=True)) if mine != its), None)


def earliest_arrival(instance: Instance, train: Train) -> int | None:
    """When the train would arrive alone, without stops or limits; None if it cannot arrive at all, or not in time."""
    cells = instance.route_cells(train)
    step = train.first_step + train.steps_for(cells)
    return None if cells == UNREACHABLE or (instance.horizon is not None and step > instance.horizon) else step


def least_cost(instance: Instance, objective: Objective, train: Train, not_before: int = 0) -> Cost:
    """A lower bound on what one train costs in any plan in which it does not arrive before this step."""
    staying = _run_cost(instance, objective, train, Run())
    arrival = earliest_arrival(instance, train)
    if arrival is None or (instance.horizon is not None and not_before > instance.horizon):
        return staying
    arrival = max(arrival, not_before)
    skipped = len(unreachable_stops(instance, train))
    if objective == "reward":
        return min(staying, (tenths(late_by(arrival, train.latest_arrival) + instance.scoring.stop_missed * skipped),))
    return min(staying, _cost(instance, objective, train, arrival, skipped, 0))


def unreachable_stops(instance: Instance, train: Train) -> list[int]:
    """The indices of the stops that lie on no route from the train's start to its goal."""
    onward = instance.distances[train.goals]
    return [
        index
        for index, stop in enumerate(train.stops)
        if instance.distances[stop.platforms][train.start] == UNREACHABLE
        or all(onward[platform] == UNREACHABLE for platform in stop.platforms)
    ]


def _run_cost(instance: Instance, objective: Objective, train: Train, run: Run) -> Cost:
    if objective == "reward":
        return (tenths(penalty(instance, train, run)),)
    served = [(stop, visit) for stop, visit in zip(train.stops, run.halts, strict=False) if visit != SKIPPED]
    late = sum(late_by(run.steps[visit], stop.latest_arrival) for stop, visit in served)
    return _cost(instance, objective, train, run.arrival, len(train.stops) - len(served), late)


def _cost(instance: Instance, objective: Objective, train: Train, arrival: int | None, skipped: int, late: int) -> Cost:
    """`late` is the steps by which the train is late at the stops that it serves."""
    overdue = 0 if arrival is None else late_by(arrival, train.latest_arrival)
    time = (arrival or 0) * (1 if objective == "makespan" else train.weight)
    value = {MISSING: int(arrival is None), STOPS: skipped, LATENESS: train.weight * (overdue + late), TIME: time}
    return tuple(value[level] for level in levels(instance, objective))


def figures(arrivals: list[tuple[Train, int]]) -> dict[str, int]:
    """The summary's keys about the trains that arrive, each at its step."""
    steps = [step for _, step in arrivals]
    lateness = sum(late_by(step, train.latest_arrival) for train, step in arrivals)
    return {
        "arrived": len(steps),
        "sum_of_arrivals": sum(steps),
        "lateness": lateness,
        "makespan": max(steps, default=0),
    }
