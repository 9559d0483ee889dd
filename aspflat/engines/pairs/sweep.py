"""The joint sweep over the MDDs of two trains: which of their positions can be reached together, step by step.

This is mutex propagation (Zhang et al., "Multi-Agent Path Finding with Mutex Propagation", 2020), with a matrix of the
pairs that are not mutex.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.jit import Records, entry, inlined, load_entries, record
from aspflat.model.network import Ints
from aspflat.model.train import FOREVER

NONE = -1
NODE = record(
    first="i4",  # The node is open from this step to the `last`.
    last="i4",
    togo="i4",
    arrival="i4",  # If the train is home, when it has arrived; otherwise FOREVER.
    before="i4",  # The nodes that lead here are those from `before` up to `before_end`.
    before_end="i4",
)


class Diagram(NamedTuple):
    nodes: Records
    before: Ints
    cars: Ints
    """For each node, the resources that the train holds, the head's first."""
    soonest: int
    latest: int
    """The first and the last step of arriving."""


class Layers(NamedTuple):
    """The open nodes of both trains at two steps in a row, by the step's parity."""

    open: Ints
    """open[train] lists the nodes that are open now."""
    places: Ints
    """places[train, parity, node] is the node's place in that list, or NONE."""
    together: np.ndarray
    """together[parity, place, place] says whether the trains can be on these nodes at once."""
    least: Ints
    """The result: for each delay of the first train, the least delay of the second that goes with exactly that."""


def least_delays(one: Diagram, other: Diagram, width: int, first: int, last: int) -> Ints:
    """For each delay that the first train may have at most, the least of the second; FOREVER if its diagram has none.

    The two cannot meet before the step `first` or after `last`, and neither has more than `width` open nodes between.
    """
    layers = Layers(
        np.zeros((2, width), np.int32),
        np.zeros((2, 2, max(len(one.nodes), len(other.nodes))), np.int32),
        np.zeros((2, width, width), bool),
        np.full(one.latest - one.soonest + 1, FOREVER, np.int32),
    )
    load_entries(one, layers)
    _sweep(one, other, layers, first, last)
    return np.minimum.accumulate(layers.least)


def load_sweep() -> None:
    """Load or compile the kernel, so that a worker finds it in the cache."""
    empty = Diagram(np.zeros(0, NODE), np.zeros(0, np.int32), np.zeros((0, 1), np.int32), 0, 0)
    least_delays(empty, empty, 1, 0, 0)


@entry
def _sweep(one: Diagram, other: Diagram, layers: Layers, first: int, last: int) -> None:
    for step in range(first, last + 1):
        now = step & 1
        columns = _open(other, layers, 1, step)
        for row in range(_open(one, layers, 0, step)):
            mine = layers.open[0, row]
            for column in range(columns):
                its = layers.open[1, column]
                is_reached = step == first or _is_reached(one, other, layers, 1 - now, mine, its)
                layers.together[now, row, column] = is_reached
                if is_reached and step == last:
                    delay = _delay(one, mine, step)
                    layers.least[delay] = min(layers.least[delay], _delay(other, its, step))


@inlined
def _open(diagram: Diagram, layers: Layers, train: int, step: int) -> int:
    """List the nodes that are open at the step, and count them."""
    count = 0
    for number in range(len(diagram.nodes)):
        layers.places[train, step & 1, number] = NONE
        if diagram.nodes[number].first <= step <= diagram.nodes[number].last:
            layers.open[train, count] = number
            layers.places[train, step & 1, number] = count
            count += 1
    return count


@inlined
def _is_reached(one: Diagram, other: Diagram, layers: Layers, then: int, mine: int, its: int) -> bool:
    """Whether the trains can move onto these nodes from two that go together, without sharing or swapping cells."""
    for car in range(one.cars.shape[1]):
        for its_car in range(other.cars.shape[1]):
            if one.cars[mine, car] == other.cars[its, its_car] != NONE:
                return False
    for link in range(one.nodes[mine].before, one.nodes[mine].before_end):
        behind = one.before[link]
        row = layers.places[0, then, behind]
        faces_it = one.cars[behind, 0] == other.cars[its, 0] != NONE
        for its_link in range(other.nodes[its].before, other.nodes[its].before_end if row != NONE else 0):
            behind_it = other.before[its_link]
            column = layers.places[1, then, behind_it]
            is_swap = faces_it and other.cars[behind_it, 0] == one.cars[mine, 0] != NONE
            if column != NONE and layers.together[then, row, column] and not is_swap:
                return True
    return False


@inlined
def _delay(diagram: Diagram, number: int, step: int) -> int:
    """The delay of a train on this node if nothing is in its way any more."""
    node = diagram.nodes[number]
    return max(0, min(node.arrival, step + node.togo) - diagram.soonest)
