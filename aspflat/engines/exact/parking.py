"""A bound from the end of a plan alone: trains that stay at their goals need room there, however long they take."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from aspflat.formats.asp_control import grounded
from aspflat.model.instance import Instance
from aspflat.model.objective import Cost, Objective, combined, earliest_arrival, least_cost

_CONFLICTS = 20_000


def parking_bound(instance: Instance, objective: Objective) -> Cost | None:
    """A lower bound by which more trains are left out than by free running; None if none is proved."""
    able = [index for index, train in enumerate(instance.trains) if earliest_arrival(instance, train) is not None]
    if objective == "reward" or not (crowded_out := without_room(instance.only(able))):
        return None
    costs = [least_cost(instance, objective, instance.trains[index]) for index in able]
    cheapest = zip(*(sorted(level)[: len(able) - crowded_out] for level in zip(*costs, strict=True)), strict=True)
    missing = len(instance.trains) - len(able) + crowded_out
    return combined(objective, [(missing, *(0 for _ in costs[0][1:])), *cheapest])


def without_room(instance: Instance) -> int:
    """How many of the trains, which can each arrive, are proved with little effort to have no room at their goals."""
    if not (facts := dict.fromkeys(_facts(instance))):
        return 0
    control = grounded("parking.lp", facts, "--opt-strategy=usc", f"--solve-limit={_CONFLICTS}")
    control.solve()
    return int(max(control.statistics["summary"].get("lower", ()), default=0))


def _facts(instance: Instance) -> Iterator[str]:
    for index, train in enumerate(instance.trains):
        if train.at_goal != "vanish":
            cars = min(train.length, len(train.body) + 1 + instance.route_cells(train))
            cars = cars if train.at_goal == "park" else 1
            yield f"body({index},{cars})."
            yield from (f"goal({index},{state})." for state in train.goals)
            for state in np.flatnonzero(instance.distances[train.goals] < cars).tolist():
                yield f"uses({state},{instance.network.resource[state]})."
                yield from (f"link({state},{onward})." for onward in instance.network.onward(state))
