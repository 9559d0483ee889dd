"""How far a train has to go by way of its via points."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aspflat.model.distances import UNREACHABLE
from aspflat.model.kinds import States
from aspflat.model.network import Ints, Network
from aspflat.model.train import Via


class Itinerary(NamedTuple):
    """What is left of a journey."""

    via: tuple[Via, ...]
    goals: States
    may_pass_goal: bool


def points_passed(via: Sequence[Via], states: Iterable[int]) -> int:
    """How many of the points these visits pass in order. One visit passes one point at most."""
    passed = 0
    for state in states if via else ():
        passed += passed < len(via) and state in via[passed].states
    return passed


def itinerary_distances(network: Network, wanted: Iterable[Itinerary]) -> dict[Itinerary, Ints]:
    """For these itineraries and all their ends: the cells to go from each state, whose own visit does not count.

    It is one breadth-first search back from the goals, with a row of states for each end. An itinerary's rows follow
    each other, and the search goes up a row where it comes to the point that the row above still has to pass.
    """
    rows = [one._replace(via=one.via[done:]) for one in dict.fromkeys(wanted) for done in range(len(one.via) + 1)]
    table = np.full((len(rows), network.size), UNREACHABLE, np.int32)
    size = network.size
    goes_up = np.zeros(table.shape, bool)
    has_ended = np.zeros(table.shape, bool)
    for row, one in enumerate(rows):
        if one.via:
            goes_up[row + 1, list(one.via[0].states)], has_ended[row, list(one.goals)] = True, not one.may_pass_goal
        else:
            table[row, list(one.goals)] = 0
    flat = table.reshape(-1)
    cells = 0
    frontier = np.flatnonzero(flat == 0)
    while len(frontier):
        frontier = np.append(frontier, frontier[goes_up.reshape(-1)[frontier]] - size)
        beside = network.predecessors[frontier % size]
        reached = ((frontier - frontier % size)[:, None] + beside)[beside >= 0]
        frontier = np.unique(reached[(flat[reached] == UNREACHABLE) & ~has_ended.reshape(-1)[reached]])
        cells += 1
        flat[frontier] = cells
    return dict(zip(rows, table, strict=True))
