"""The trains that keep their runs: which of their visits lie near the free trains, and those visits as facts."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from aspflat.asp.terms import Terms
from aspflat.checks.evaluation import Violation
from aspflat.engines.local.bands import Band
from aspflat.model.instance import Instance
from aspflat.model.network import Mask
from aspflat.model.occupancy import Holding, holdings, section_stays
from aspflat.model.plan import Run, Runs
from aspflat.model.train import FOREVER, Train


class Reach(NamedTuple):
    """How far apart two trains may be and still break a rule together."""

    cells: int = 0
    steps: int = 0

    @classmethod
    def of(cls, instance: Instance, violation: Violation) -> Reach:
        """How far apart the atoms lie that have broken a rule together."""
        atoms = violation.atoms
        if len(violation.culprits) < 2 or not atoms:
            return cls()
        journeys = [instance.trains[atom.train] for atom in atoms if not atom.cells]
        cells = [cell for atom in atoms for cell in atom.cells]
        cells += [cell for train in journeys for cell in (instance.network.cell(train.start), train.target)]
        steps = [atom.step for atom in atoms if atom.step is not None]
        apart = max(max(values) - min(values) for values in zip(*cells, strict=True))
        return cls(apart, max(steps) - min(steps) if len(steps) == len(atoms) else FOREVER)

    def joined(self, other: Reach) -> Reach:
        return Reach(*map(max, self, other))

    def doubled(self) -> Reach:
        return Reach(*(min(FOREVER, 2 * value + 1) for value in self))


class Footprint(NamedTuple):
    """The holdings of a run, and their columns as arrays. `until` includes the train's headway."""

    held: list[Holding]
    cells: tuple[NDArray, NDArray]
    since: NDArray
    until: NDArray


@lru_cache(maxsize=4096)
def footprint(instance: Instance, index: int, run: Run) -> Footprint:
    train = instance.trains[index]
    held = holdings(train, run)
    states, since, until = np.array(held, np.int64).reshape(-1, 3).T
    return Footprint(held, (instance.network.row[states], instance.network.col[states]), since, until + train.headway)


class Area:
    """For each cell, the first and the last step at which a free train may hold it."""

    def __init__(self, instance: Instance, bands: Mapping[int, Band]) -> None:
        self._instance = instance
        self._first = np.full(instance.network.tiles.shape, 4 * FOREVER)
        self._last = -self._first
        for index, band in bands.items():
            _, cells, since, until = footprint(instance, index, band.guide)
            np.minimum.at(self._first, cells, since - band.slack)
            np.maximum.at(self._last, cells, until + band.slack)

    def near(self, frozen: Runs, reach: Reach) -> dict[int, Mask]:
        """The trains that come within reach of the area, and for each of their holdings whether it does."""
        first = _least_within(self._first, reach.cells) - reach.steps
        last = reach.steps - _least_within(-self._last, reach.cells)
        found = {}
        for index, run in frozen.items():
            _, cells, since, until = footprint(self._instance, index, run)
            close = (since <= last[cells]) & (until >= first[cells])
            if close.any():
                found[index] = close
        return found


def _least_within(values: NDArray, cells: int) -> NDArray:
    """For each cell of the map, the least value that lies at most so many rows and columns away."""
    if cells >= max(values.shape):
        return np.full(values.shape, values.min())
    values = np.pad(values, cells, "edge")
    for axis in (0, 1):
        values = sliding_window_view(values, 2 * cells + 1, axis).min(axis=-1)
    return values


def in_sections(instance: Instance, frozen: Runs, bands: Mapping[int, Band]) -> list[tuple[int, ...]]:
    """The stays in sections that a free train may have to share, each with the frozen train's index before it."""
    wanted = [
        (section, since - band.slack, until + band.slack)
        for index, band in bands.items()
        for section, since, until in section_stays(instance, instance.trains[index], band.guide)
    ]
    return [
        (index, *stay)
        for index, run in (frozen.items() if wanted else ())
        for stay in section_stays(instance, instance.trains[index], run)
        if any(stay.section == section and stay.since < last and stay.until > first for section, first, last in wanted)
    ]


def held_facts(terms: Terms, index: int, train: Train, held: list[Holding], places: Iterable[int]) -> Iterator[str]:
    """The facts of engine/frozen.lp about the train's holdings at these `places` of the list."""
    name = terms.trains[index]
    states = terms.states
    for place in places:
        state, since, until = held[place]
        yield f"held({name},{states[state]},{since},{since if until == FOREVER else until + train.headway - 1},k)."
        if until == FOREVER:
            yield f"kept({name},{states[state]},{since},k)."
        if place > len(train.body):
            yield f"stepped({name},{states[held[place - 1].state]},{states[state]},{since},k)."


def retraced_visits(train: Train, run: Run, places: list[int]) -> set[int]:
    """The visits that make up these holdings: a long train holds a state until its head is a length further."""
    firsts = (place - len(train.body) for place in places)
    return {
        visit for first in firsts for visit in range(max(0, first - 1), min(first + train.length + 1, len(run.steps)))
    }


def retraced_facts(terms: Terms, index: int, train: Train, run: Run, visits: set[int]) -> Iterator[str]:
    """The facts by which engine/retraced.lp leads a frozen train through these visits."""
    name = terms.trains[index]
    for visit in visits:
        here = terms.states[run.states[visit]]
        entered = run.steps[visit]
        if visit - 1 in visits:
            yield f"_goes({name},{terms.states[run.states[visit - 1]]},{here},{entered})."
        else:
            yield f"_resumes({name},{here},{train.carry(visit)},{entered})."
        if visit + 1 < len(run.steps) and run.steps[visit + 1] > entered + 1:
            yield f"_stays({name},{here},{entered + 1},{run.steps[visit + 1] - 1})."
