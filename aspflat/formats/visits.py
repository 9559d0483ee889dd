"""Runs from lists of visits, as plan files give them. What a file leaves out (headings, halts) is inferred."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import clingo

from aspflat.formats.reading import printable
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.network import NO_HEADING, OFFSETS, Cell, Network
from aspflat.model.plan import Run
from aspflat.model.routes import served_stops
from aspflat.model.train import Train

_WAYS = {offset: way for way, offset in enumerate(OFFSETS)}


class Visit(NamedTuple):
    step: int
    cell: Cell
    heading: int = NO_HEADING


class TrainIndex:
    """Finds a train of the instance by its id, as a number or as text. A string may come without its quotes."""

    def __init__(self, instance: Instance) -> None:
        self._indices = {_unquoted(name): index for name, index in instance.indices.items()} | instance.indices

    def __contains__(self, name: str) -> bool:
        return name in self._indices

    def __getitem__(self, train: object) -> int:
        if isinstance(train, float) and train.is_integer():
            train = int(train)
        if str(train) not in self._indices:
            raise InputError(f"the instance has no train {printable(str(train))}")
        return self._indices[str(train)]


def _unquoted(name: str) -> str:
    return clingo.parse_term(name).string if name.startswith('"') else name


def run_of(
    network: Network, train: Train, visits: Sequence[Visit], halts: Sequence[int] | None = None, stranded: bool = False
) -> Run:
    """The run need not be lawful: that is for the checker to say."""
    if not visits:
        return Run()
    states = [_state(network, train, visits[0], train.start)]
    for before, visit in pairwise(visits):
        way = _WAYS.get((visit.cell[0] - before.cell[0], visit.cell[1] - before.cell[1]))
        onward = -1 if way is None else network.successors.item(states[-1], way)
        if onward < 0 and way is not None:  # An edited law may have links that the track lacks.
            onward = next((state for state in network.states_at(visit.cell) if network.heading[state] == way), -1)
        states.append(onward if onward >= 0 and visit.heading == NO_HEADING else _state(network, train, visit, onward))
    steps = tuple(visit.step for visit in visits)
    return Run(
        tuple(states),
        steps,
        served_stops(network, train, states, steps) if halts is None and train.stops else tuple(halts or ()),
        stranded,
    )


def _state(network: Network, train: Train, visit: Visit, expected: int) -> int:
    candidates = [s for s in network.states_at(visit.cell) if visit.heading in (NO_HEADING, network.heading[s])]
    if not candidates:
        cause = "a heading that the track does not have" if network.states_at(visit.cell) else "no track"
        raise InputError(f"at step {visit.step} train {train.id} is on {visit.cell}, with {cause}")
    return expected if expected in candidates else candidates[0]
