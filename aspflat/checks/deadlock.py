"""Deadlocks: those that are there, and those that can no longer be avoided."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Mapping

import clingo

from aspflat.formats.bundled import ENCODINGS
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan

Bodies = Mapping[int, tuple[int, ...]]
"""For each train on the map, by its index: the states under it, head first."""

_LARGEST_GROUP = 4
_REACH = 40
"""A train that gets this many cells away counts as safe."""
_CONFLICTS = 20_000
_MOST_NAMED = 8


def named(instance: Instance, trains: Collection[int]) -> str:
    """For a message: "train 1", "trains 1, 2 and 3", and of many only the first few."""
    *most, last = (str(instance.trains[train].id) for train in sorted(trains))
    if len(most) > _MOST_NAMED:
        most = most[:_MOST_NAMED]
        last = f"{len(trains) - _MOST_NAMED} more"
    return f"trains {', '.join(most)} and {last}" if most else f"train {last}"


def bodies_at(instance: Instance, plan: Plan, step: int) -> Bodies:
    """The trains that are under way at a step."""
    bodies = {}
    for index, (train, run) in enumerate(zip(instance.trains, plan.runs, strict=True)):
        trail = run.states[: bisect_right(run.steps, step)] or (train.start,) * train.on_map
        if trail and (run.arrival is None or run.arrival > step):
            bodies[index] = (*trail[::-1], *train.body)[: train.length]
    return bodies


def circular_waits(instance: Instance, bodies: Bodies) -> list[list[int]]:
    """The groups of trains that can never move again because each waits for the others. Queues behind are left out."""
    resource = instance.network.resource
    successors = instance.network.successors
    holder = {resource[state]: train for train, body in bodies.items() for state in body}
    ahead = {train: [resource[state] for state in successors[body[0]] if state >= 0] for train, body in bodies.items()}
    waits_for = {train: {holder.get(wanted, -1) for wanted in ahead[train]} for train in bodies}
    stuck = set(bodies) - _rotating(instance, bodies, ahead)
    while free := {train for train in stuck if not waits_for[train] <= stuck}:
        stuck -= free
    reach = {train: _reachable(waits_for, train) for train in stuck}
    circles = {tuple(sorted(other for other in reach[train] if train in reach[other])) for train in stuck}
    return sorted(list(circle) for circle in circles if circle)


def _rotating(instance: Instance, bodies: Bodies, ahead: Mapping[int, Collection[int]]) -> set[int]:
    """The trains that can move all at once, each onto the tail of the next, round a ring or toward one."""
    tails = {
        instance.network.resource[body[-1]]: train
        for train, body in bodies.items()
        if len(body) == instance.trains[train].length
    }
    follows = {(train, tails[wanted]) for train in bodies for wanted in ahead[train] if wanted in tails}
    follows = {(train, leader) for train, leader in follows if train == leader or not instance.trains[leader].headway}

    def goes_on(train: int, leader: int) -> bool:
        swap = len(bodies[train]) == len(bodies[leader]) == 1
        onward = (tails.get(wanted, -1) for wanted in ahead[leader])
        return any((leader, other) in follows and not (swap and other == train) for other in onward)

    while ended := {pair for pair in follows if not goes_on(*pair)}:
        follows -= ended
    return {train for train, _ in follows}


def _reachable(edges: Mapping[int, set[int]], start: int) -> set[int]:
    seen: set[int] = set()
    frontier = edges[start]
    while frontier:
        seen |= frontier
        frontier = set().union(*(edges[node] for node in frontier)) - seen
    return seen


def is_unavoidable(instance: Instance, bodies: Bodies) -> bool:
    """True only with a proof that these trains cannot all arrive, even with all others out of their way.

    False means that they can, that the trouble lies too far ahead, or that the group is too large to decide.
    """
    if not 0 < len(bodies) <= _LARGEST_GROUP:
        return False
    control = clingo.Control([f"--solve-limit={_CONFLICTS}"])
    control.load(str(ENCODINGS / "deadlock.lp"))
    control.add("".join(fact for train, body in bodies.items() for fact in _facts(instance, train, body)))
    control.add(f"step(1..{_REACH * len(bodies) + 1}).")
    control.ground([("base", [])])
    return bool(control.solve().unsatisfiable)


def unavoidable_since(instance: Instance, plan: Plan, trains: Collection[int], step: int) -> int:
    """A step, as early as can be proved, from which on the trains that are deadlocked at `step` had no way out."""

    def is_doomed(earlier: int) -> bool:
        bodies = bodies_at(instance, plan, earlier)
        return is_unavoidable(instance, {train: bodies[train] for train in trains if train in bodies})

    return bisect_left(range(step), True, key=is_doomed)


def _facts(instance: Instance, index: int, body: tuple[int, ...]) -> Iterator[str]:
    network = instance.network
    train = instance.trains[index]
    to_go = instance.distances[train.goals]
    yield f"length({index},{train.length})."
    yield from (f"stands({index},{car},{state})." for car, state in enumerate(body))
    seen = {body[0]}
    frontier = {body[0]}
    for _ in range(_REACH):
        links = [
            (here, there)
            for here in frontier
            for there in network.successors[here].tolist()
            if there >= 0 and to_go[here] > 0 and to_go[there] < UNREACHABLE
        ]
        yield from (f"link({index},{here},{there})." for here, there in links)
        frontier = {there for _, there in links} - seen
        seen |= frontier
    yield from (f"exit({index},{state})." for state in frontier | (seen & set(train.goals)))
    yield from (f"uses({state},{network.resource[state]})." for state in seen | set(body))
