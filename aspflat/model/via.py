"""How far a train has to go by way of its via points."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from aspflat.model.distances import UNREACHABLE, Distances
from aspflat.model.network import Ints, Network
from aspflat.model.train import Via


class Itinerary(NamedTuple):
    """What is left of a journey."""

    via: tuple[Via, ...]
    goals: tuple[int, ...]
    may_pass_goal: bool

    @property
    def rest(self) -> Itinerary:
        return self._replace(via=self.via[1:])


def points_passed(via: Sequence[Via], states: Iterable[int]) -> int:
    """How many of the points these visits pass in order. One visit passes one point at most."""
    passed = 0
    for state in states if via else ():
        passed += passed < len(via) and state in via[passed].states
    return passed


def itinerary_distances(network: Network, direct: Distances, wanted: Iterable[Itinerary]) -> dict[Itinerary, Ints]:
    """For these itineraries and all their ends: the cells to go from each state, whose own visit does not count."""
    ends = dict.fromkeys(one._replace(via=one.via[done:]) for one in wanted for done in range(len(one.via) + 1))
    cells = {one: direct[one.goals] for one in ends if not one.via}
    for points in range(1, 1 + max((len(one.via) for one in ends), default=0)):
        layer = [one for one in ends if len(one.via) == points]
        known = np.full((len(layer), network.size), UNREACHABLE, np.int32)
        has_ended = np.zeros(known.shape, bool)
        for row, one in enumerate(layer):
            states = list(one.via[0].states)
            known[row, states], has_ended[row, list(one.goals)] = cells[one.rest][states], not one.may_pass_goal
        on_entry = np.pad(
            _spread(network.predecessors, known, has_ended), ((0, 0), (0, 1)), constant_values=UNREACHABLE
        )
        for row, one in enumerate(layer):
            onward = np.minimum(1 + on_entry[row, network.successors].min(axis=1), UNREACHABLE)
            cells[one] = np.where(has_ended[row], UNREACHABLE, onward).astype(np.int32)
    return cells


def _spread(predecessors: Ints, known: Ints, has_ended: np.ndarray) -> Ints:
    """A breadth-first search back from the states with a known distance, in all rows together."""
    size, flat, blocked = known.shape[1], known.reshape(-1), has_ended.reshape(-1)
    sources = np.flatnonzero(flat < UNREACHABLE)
    frontier, cells = sources[:0], 0
    while len(sources) or len(frontier):
        cells = cells if len(frontier) else int(flat[sources].min())
        frontier, sources = np.union1d(frontier, sources[flat[sources] == cells]), sources[flat[sources] > cells]
        beside = predecessors[frontier % size]
        reached = ((frontier - frontier % size)[:, None] + beside)[beside >= 0]
        cells += 1
        frontier = reached[(flat[reached] > cells) & ~blocked[reached]]
        flat[frontier] = cells
    return known
