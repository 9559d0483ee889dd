"""Distances in cells over the states of a network."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from aspflat.model.kinds import States
from aspflat.model.network import Ints

UNREACHABLE = 1 << 24


class Distances:
    """One breadth-first search for each distinct set of states, all advancing together.

    Over a network's predecessors these are distances to the sets; over its successors, distances from them.
    """

    def __init__(self, neighbours: Ints, sets: Iterable[States]) -> None:
        self.rows = {states: row for row, states in enumerate(dict.fromkeys(sets))}
        size = len(neighbours)
        self.table: Ints = np.full((len(self.rows), size), UNREACHABLE, np.int32)
        flat = self.table.reshape(-1)
        frontier = np.array([row * size + state for states, row in self.rows.items() for state in states], np.int64)
        cells = 0
        while len(frontier):
            flat[frontier] = cells
            state = frontier % size
            beside = neighbours[state]
            reached = ((frontier - state)[:, None] + beside)[beside >= 0]
            reached = reached[flat[reached] == UNREACHABLE]
            # Of several entries for one state, the one whose mark was written last stays: no sorting needed.
            marks = np.arange(len(reached), dtype=np.int32)
            flat[reached] = marks
            frontier = reached[flat[reached] == marks]
            cells += 1

    def __getitem__(self, states: States) -> Ints:
        return self.table[self.rows[states]]
