"""A bound from the end of a plan alone: trains that stay at their goals need room there, however long they take."""

from __future__ import annotations

from collections.abc import Iterator

import clingo

from aspflat.formats.bundled import ENCODINGS
from aspflat.model.instance import Instance
from aspflat.model.objective import Cost, Objective, combined, earliest_arrival, least_cost

_CONFLICTS = 20_000


def parking_bound(instance: Instance, objective: Objective) -> Cost | None:
    """A lower bound by which more trains are left out than by free running; None if none is proved."""
    able = [index for index, train in enumerate(instance.trains) if earliest_arrival(instance, train) is not None]
    staying = [index for index in able if instance.trains[index].at_goal != "vanish"]
    if objective == "reward" or not staying or not (without_room := _without_room(instance, staying)):
        return None
    costs = [least_cost(instance, objective, instance.trains[index]) for index in able]
    cheapest = zip(*(sorted(level)[: len(able) - without_room] for level in zip(*costs, strict=True)), strict=True)
    missing = len(instance.trains) - len(able) + without_room
    return combined(objective, [(missing, *(0 for _ in costs[0][1:])), *cheapest])


def lacks_room(instance: Instance) -> bool:
    """Whether it is proved that not all trains, which can each arrive, can stay at their goals."""
    staying = [index for index, train in enumerate(instance.trains) if train.at_goal != "vanish"]
    return bool(staying) and _without_room(instance, staying) > 0


def _without_room(instance: Instance, staying: list[int]) -> int:
    """How many trains at least have no room, as far as clingo can tell with little effort."""
    control = clingo.Control(["--opt-strategy=usc", f"--solve-limit={_CONFLICTS}"])
    control.load(str(ENCODINGS / "parking.lp"))
    control.add("".join({fact: None for index in staying for fact in _facts(instance, index)}))
    control.ground([("base", [])])
    control.solve()
    return int(max(control.statistics["summary"].get("lower", ()), default=0))


def _facts(instance: Instance, index: int) -> Iterator[str]:
    network = instance.network
    train = instance.trains[index]
    cars = min(train.length, len(train.body) + 1 + instance.route_cells(train)) if train.at_goal == "park" else 1
    yield f"body({index},{cars})."
    yield from (f"goal({index},{state})." for state in train.goals)
    seen = frontier = set(train.goals)
    for _ in range(cars - 1):
        links = [(back, state) for state in frontier for back in network.predecessors[state].tolist() if back >= 0]
        yield from (f"link({back},{state})." for back, state in links)
        frontier = {back for back, _ in links} - seen
        seen = seen | frontier
    yield from (f"uses({state},{network.resource[state]})." for state in seen)
