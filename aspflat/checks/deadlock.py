"""Deadlocks: those that are there, and those that can no longer be avoided."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

import numpy as np

from aspflat.formats.asp_control import first_answer, grounded
from aspflat.model.distances import UNREACHABLE, Distances
from aspflat.model.instance import Instance
from aspflat.model.kinds import States
from aspflat.model.plan import Plan

Bodies = Mapping[int, tuple[int, ...]]
"""For each train on the map, by its index: the states under it, head first."""

_LARGEST_GROUP = 4
_REACH = 40
"""A train that gets this many cells away counts as safe."""
_CONFLICTS = 20_000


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
    facts = (fact for train, body in bodies.items() for fact in _standing(instance, train, body))
    circles = defaultdict(list)
    for pair in sorted(first_answer(grounded("circles.lp", facts)) or ()):
        train, other = pair.arguments
        circles[train].append(other.number)
    return [circle for train, circle in circles.items() if train.number == circle[0]]


def _standing(instance: Instance, index: int, body: States) -> Iterator[str]:
    """The facts of circles.lp."""
    train = instance.trains[index]
    resource = instance.network.resource
    yield from (f"holds({index},{resource[state]})." for state in body)
    yield from (f"wants({index},{resource[state]})." for state in instance.network.onward(body[0]))
    if len(body) == train.length:
        yield f"tail({index},{resource[body[-1]]})."
    if len(body) == 1:
        yield f"short({index})."
    if train.headway:
        yield f"gap({index})."


def is_unavoidable(instance: Instance, bodies: Bodies) -> bool:
    """True only with a proof that these trains cannot all arrive, even with all others out of their way.

    False means that they can, that the trouble lies too far ahead, or that the group is too large to decide.
    """
    if not 0 < len(bodies) <= _LARGEST_GROUP:
        return False
    facts = [fact for train, body in bodies.items() for fact in _facts(instance, train, body)]
    facts.append(f"step(1..{_REACH * len(bodies) + 1}).")
    control = grounded("deadlock.lp", facts, f"--solve-limit={_CONFLICTS}")
    return bool(control.solve().unsatisfiable)


def unavoidable_since(instance: Instance, plan: Plan, trains: Collection[int], step: int) -> int:
    """A step, as early as can be proved, from which on the trains that are deadlocked at `step` had no way out."""

    def is_doomed(earlier: int) -> bool:
        bodies = bodies_at(instance, plan, earlier)
        return is_unavoidable(instance, {train: bodies[train] for train in trains if train in bodies})

    return bisect_left(range(step), True, key=is_doomed)


def _facts(instance: Instance, index: int, body: States) -> Iterator[str]:
    network = instance.network
    train = instance.trains[index]
    to_go = instance.distances[train.goals]
    yield f"length({index},{train.length})."
    yield from (f"stands({index},{car},{state})." for car, state in enumerate(body))
    away = Distances(network.successors, [body[:1]]).table[0]
    for here in {*body, *np.flatnonzero(away <= _REACH).tolist()}:
        yield f"uses({here},{network.resource[here]})."
        if away[here] == _REACH or to_go[here] == 0:
            yield f"exit({index},{here})."
        else:
            yield from (
                f"link({index},{here},{there})." for there in network.onward(here) if to_go[there] < UNREACHABLE
            )
