"""The track as a directed graph of states."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]
Ints = NDArray[np.int32]
Mask = NDArray[np.bool_]

HEADINGS = "nesw"
NO_HEADING = -1
OFFSETS = ((-1, 0), (0, 1), (1, 0), (0, -1))


@dataclass(frozen=True, eq=False)
class Network:
    """States, numbered from 0, and the links between them.

    A state is a cell and the heading with which a train's head entered it. Each state uses one resource, which one
    train can hold at a time: its cell, or one axis of the cell on a level-free crossing.
    """

    tiles: NDArray[np.uint16]
    """For each cell: Flatland's transition bits on rails; 1 for a free cell on a grid."""
    is_grid: bool
    row: Ints
    col: Ints
    heading: Ints
    """Index into HEADINGS; NO_HEADING on a grid where headings do not matter."""
    resource: Ints
    successors: Ints
    """successors[state, direction] is the state reached by leaving in that direction, or -1."""
    crossings: frozenset[Cell] = frozenset()
    limits: Mapping[Cell, int] = field(default_factory=dict)
    """Speed limits: the least number of steps that any head spends in the cell."""

    @classmethod
    def rail(cls, bits: NDArray, crossings: Iterable[Cell] = (), limits: Mapping[Cell, int] | None = None) -> Network:
        """The network of Flatland's transition bits, with only the links that its actions can drive."""
        tiles = np.asarray(bits, dtype=np.uint16)
        row, col = np.nonzero(tiles)
        exits = _exits(tiles[row, col][:, None], np.arange(4))
        cell, heading = np.nonzero(exits.any(axis=2))
        exits = exits[cell, heading]
        forks = np.flatnonzero(exits.sum(axis=1) > 1)
        exits[forks, (heading[forks] + 2) % 4] = False
        return cls._linked(tiles, False, row[cell], col[cell], heading, exits, frozenset(crossings), limits)

    @classmethod
    def grid(cls, free: NDArray, headed: bool = False, limits: Mapping[Cell, int] | None = None) -> Network:
        """A four-connected grid. Only a `headed` one tells headings apart, at four states a cell."""
        tiles = (np.asarray(free) != 0).astype(np.uint16)
        row, col = np.nonzero(tiles)
        heading = np.full(len(row), NO_HEADING)
        if headed:
            row, col, heading = np.repeat(row, 4), np.repeat(col, 4), np.tile(np.arange(4), len(row))
        return cls._linked(tiles, True, row, col, heading, np.ones((len(row), 4), bool), frozenset(), limits)

    @classmethod
    def _linked(
        cls,
        tiles: NDArray,
        is_grid: bool,
        row: NDArray,
        col: NDArray,
        heading: NDArray,
        exits: NDArray,
        crossings: frozenset[Cell],
        limits: Mapping[Cell, int] | None,
    ) -> Network:
        height, width = tiles.shape
        headed = bool((heading >= 0).all())
        number = np.full((height + 2, width + 2, 4 if headed else 1), -1, np.int32)
        number[row + 1, col + 1, np.maximum(heading, 0)] = np.arange(len(row))
        ahead = [number[row + 1 + dy, col + 1 + dx, way if headed else 0] for way, (dy, dx) in enumerate(OFFSETS)]
        successors = np.where(exits, np.stack(ahead, axis=1), -1)
        place = row.astype(np.int64) * width + col
        level_free = np.isin(place, [y * width + x for y, x in crossings])
        resource = np.unique(2 * place + level_free * (heading % 2), return_inverse=True)[1]
        row, col, heading, resource, successors = (
            np.ascontiguousarray(array, np.int32) for array in (row, col, heading, resource, successors)
        )
        return cls(tiles, is_grid, row, col, heading, resource, successors, crossings, dict(limits or {}))

    def with_states(self, more: Sequence[tuple[Cell, int]]) -> Network:
        """With further states after its own, each a cell and a heading. No link leads to them or from them."""
        resource = {self.cell(state): number for state, number in enumerate(self.resource.tolist())}
        for cell, _ in more:
            resource.setdefault(cell, self.resources + len(resource))
        added = np.array([(*cell, heading, resource[cell]) for cell, heading in more], np.int32).reshape(-1, 4).T
        row, col, heading, numbers = map(np.append, (self.row, self.col, self.heading, self.resource), added)
        successors = np.pad(self.successors, ((0, len(more)), (0, 0)), constant_values=-1)
        numbers = np.unique(numbers, return_inverse=True)[1].astype(np.int32)
        return replace(self, row=row, col=col, heading=heading, resource=numbers, successors=successors)

    def with_links(self, links: Iterable[tuple[int, int]]) -> Network:
        """The same states with just these links. One that is no move to a neighbouring cell takes a further column."""
        onward = [[-1] * len(OFFSETS) for _ in range(self.size)]
        for here, there in links:
            offset = int(self.row[there] - self.row[here]), int(self.col[there] - self.col[here])
            if offset in OFFSETS and onward[here][OFFSETS.index(offset)] < 0:
                onward[here][OFFSETS.index(offset)] = there
            else:
                onward[here].append(there)
        width = max(map(len, onward), default=len(OFFSETS))
        padded = [some + [-1] * (width - len(some)) for some in onward]
        return replace(self, successors=np.array(padded, np.int32).reshape(-1, width))

    @property
    def size(self) -> int:
        return len(self.row)

    @cached_property
    def resources(self) -> int:
        return int(self.resource.max(initial=-1)) + 1

    def cell(self, state: int) -> Cell:
        return self.row.item(state), self.col.item(state)

    def onward(self, state: int) -> tuple[int, ...]:
        """The states that a link leads to from this one."""
        if state not in self._onward:
            self._onward[state] = tuple(there for there in self.successors[state].tolist() if there >= 0)
        return self._onward[state]

    @cached_property
    def _onward(self) -> dict[int, tuple[int, ...]]:
        return {}

    def states_at(self, cell: Cell) -> tuple[int, ...]:
        return self._by_cell.get(cell, ())

    def state(self, cell: Cell, heading: int = NO_HEADING) -> int | None:
        """The state of a head on `cell` with that heading, if the track has one."""
        return next((s for s in self.states_at(cell) if self.heading[s] in (heading, NO_HEADING)), None)

    @cached_property
    def _by_cell(self) -> dict[Cell, tuple[int, ...]]:
        states: dict[Cell, tuple[int, ...]] = {}
        for state, cell in enumerate(zip(self.row.tolist(), self.col.tolist(), strict=True)):
            states[cell] = (*states.get(cell, ()), state)
        return states

    @cached_property
    def predecessors(self) -> Ints:
        """predecessors[state] lists the states that link to it, padded with -1."""
        here, way = np.nonzero(self.successors >= 0)
        there = self.successors[here, way]
        order = np.argsort(there, kind="stable")
        here = here[order]
        there = there[order]
        table = np.full((self.size, np.bincount(there).max(initial=len(OFFSETS))), -1, np.int32)
        table[there, np.arange(len(there)) - np.searchsorted(there, there)] = here
        return table

    @cached_property
    def least_stay(self) -> Ints:
        """For each state, the steps that its speed limit asks for: 1 where there is none."""
        steps = np.ones(self.size, np.int32)
        for cell, limit in self.limits.items():
            steps[list(self.states_at(cell))] = limit
        return steps

    @cached_property
    def faces_symmetric_switch(self) -> Mask:
        """For each state: a switch where no track leads straight on, so Flatland counts a stop as a forced one."""
        if self.is_grid:
            return np.zeros(self.size, bool)
        exits = _exits(self.tiles[self.row, self.col], self.heading)
        return (exits.sum(axis=1) > 1) & (self.successors[np.arange(self.size), self.heading] < 0)


def _exits(bits: NDArray, heading: NDArray) -> Mask:
    """Flatland's bits hold four exits (north first) for each of four headings (north first), highest bit first."""
    shift = 15 - 4 * np.asarray(heading)[..., None] - np.arange(4)
    return ((bits.astype(np.int64)[..., None] >> shift) & 1).astype(bool)
