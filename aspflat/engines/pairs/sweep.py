"""The joint sweep over the MDDs of two trains: which of their positions can be reached together, step by step.

This is mutex propagation (Zhang et al., "Multi-Agent Path Finding with Mutex Propagation", 2020), with the pairs that
are not mutex as a matrix of bits. Each train's move is an OR of rows, and the matrix is transposed between the two.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.jit import Records, entry, inlined, kernel, load_entries, record
from aspflat.model.network import Ints
from aspflat.model.train import FOREVER

NONE = -1
NODE = record(
    first="i4",  # The node is open from this step on, and as long as the train can still arrive by its latest step.
    togo="i4",
    before="i4",  # The nodes that lead here are those from `before` up to `before_end`.
    before_end="i4",
    ends="?",
)
TRIP = record(soonest="i4", latest="i4", berth="i4")
"""The first and the last step of arriving, and the resource that the train keeps afterwards, or NONE."""


class Diagram(NamedTuple):
    nodes: Records
    before: Ints
    cars: Ints
    """For each node, the resources that the train holds, the head's first."""
    trip: Records
    """An array of a single record."""


class Layers(NamedTuple):
    """One train's open nodes at two steps in a row. The first index of each array is the step's parity."""

    size: Ints
    nodes: Ints
    places: Ints
    """For each node, its place among the open ones, or NONE."""
    other_home: Ints
    """For each place, the earliest step at which the other train can have arrived while this one is there."""


class Matrices(NamedTuple):
    together: np.ndarray
    """By parity: a row for each place of the first train, with a bit for each of the second that goes with it."""
    scratch: np.ndarray
    holders: np.ndarray
    """A row for each resource that the second train may hold at this step, with the bits of the places that do."""
    rows: Ints
    """For each resource, its row among the holders, or NONE."""
    block: np.ndarray
    least: Ints
    """The result: for each delay of the first train, the least delay of the second that goes with exactly that."""


def least_delays(one: Diagram, other: Diagram, width: int, resources: int, first: int, last: int) -> Ints:
    """For each delay that the first train may have at most, the least of the second; FOREVER if its diagram has none.

    The two cannot meet before the step `first` or after `last`, and neither has more than `width` open nodes between.
    """
    words = -(-width // 64)
    (trip,) = one.trip
    layers = [
        Layers(*(np.zeros(shape, np.int32) for shape in (2, (2, width), (2, len(diagram.nodes)), (2, width))))
        for diagram in (one, other)
    ]
    matrices = Matrices(
        np.zeros((2, 64 * words, words), np.int64),
        np.zeros((2, 64 * words, words), np.int64),
        np.zeros((width * other.cars.shape[1], words), np.int64),
        np.full(resources, NONE, np.int32),
        np.zeros(64, np.int64),
        np.full(trip["latest"] - trip["soonest"] + 1, FOREVER, np.int32),
    )
    if not _sweep.signatures:  # type: ignore[attr-defined]
        load_entries(one, layers[0], matrices)
    _sweep(one, other, layers[0], layers[1], matrices, first, last)
    return np.minimum.accumulate(matrices.least)


def load_sweep() -> None:
    """Load or compile the kernel, so that a worker finds it in the cache."""
    empty = Diagram(np.zeros(0, NODE), np.zeros(0, np.int32), np.zeros((0, 1), np.int32), np.zeros(1, TRIP))
    least_delays(empty, empty, 1, 0, 0, 0)


@entry
def _sweep(one: Diagram, other: Diagram, ours: Layers, theirs: Layers, bits: Matrices, first: int, last: int) -> None:
    _begin(one, ours, other, first)
    _begin(other, theirs, one, first)
    for row in range(ours.size[first & 1]):
        for word in range(bits.together.shape[2]):
            bits.together[first & 1, row, word] = -1
    if max(one.trip[0].soonest, other.trip[0].soonest) < first:
        bits.least[0] = 0
    for step in range(first, last + 1):
        if step > first:
            _advance(one, ours, other, step)
            _advance(other, theirs, one, step)
            _move_both(one, other, ours, theirs, bits, step & 1)
            _drop_collisions(one, other, ours, theirs, bits, step & 1)
        _note_arrivals(one, other, ours, theirs, bits, step, step == last)


@kernel
def _open(diagram: Diagram, layers: Layers, step: int) -> None:
    count, now, left = 0, step & 1, diagram.trip[0].latest - step
    for number in range(len(diagram.nodes)):
        node = diagram.nodes[number]
        layers.places[now, number] = NONE
        if node.togo <= left and (node.first <= step or diagram.cars[number, 0] == NONE):
            layers.nodes[now, count], layers.places[now, number] = number, count
            count += 1
    layers.size[now] = count


@kernel
def _begin(diagram: Diagram, layers: Layers, other: Diagram, step: int) -> None:
    _open(diagram, layers, step)
    for place in range(layers.size[step & 1]):
        layers.other_home[step & 1, place] = other.trip[0].soonest if other.trip[0].soonest < step else FOREVER


@kernel
def _advance(diagram: Diagram, layers: Layers, other: Diagram, step: int) -> None:
    """Open the step's nodes, and move the train on where it is the only one left, clear of the other's berth."""
    _open(diagram, layers, step)
    now = step & 1
    berth = other.trip[0].berth
    for place in range(layers.size[now]):
        number = layers.nodes[now, place]
        home = FOREVER
        for link in range(diagram.nodes[number].before, diagram.nodes[number].before_end):
            earlier = layers.places[1 - now, diagram.before[link]]
            home = home if earlier == NONE else min(home, layers.other_home[1 - now, earlier])
        layers.other_home[now, place] = FOREVER if berth != NONE and diagram.cars[number, 0] == berth else home


@inlined
def _move_both(one: Diagram, other: Diagram, ours: Layers, theirs: Layers, bits: Matrices, now: int) -> None:
    moved = bits.scratch[0]
    turned = bits.scratch[1]
    _move(one, ours, now, bits.together[1 - now], moved, theirs.size[1 - now])
    _transpose(moved, turned, ours.size[now], theirs.size[1 - now], bits.block)
    _move(other, theirs, now, turned, moved, ours.size[now])
    _transpose(moved, bits.together[now], theirs.size[now], ours.size[now], bits.block)


@kernel
def _move(diagram: Diagram, layers: Layers, now: int, source: np.ndarray, target: np.ndarray, columns: int) -> None:
    """Each node's row becomes the union of the rows of those that lead to it."""
    words = (columns + 63) >> 6
    for place in range(layers.size[now]):
        node = diagram.nodes[layers.nodes[now, place]]
        for word in range(words):
            target[place, word] = 0
        for link in range(node.before, node.before_end):
            earlier = layers.places[1 - now, diagram.before[link]]
            for word in range(words if earlier != NONE else 0):
                target[place, word] |= source[earlier, word]


@kernel
def _transpose(source: np.ndarray, target: np.ndarray, rows: int, columns: int, block: np.ndarray) -> None:
    """In blocks of 64 by 64 bits, each by swapping ever smaller quarters."""
    for down in range((rows + 63) >> 6):
        for across in range((columns + 63) >> 6):
            for row in range(64):
                block[row] = source[64 * down + row, across]
            half = 32
            mask = 0xFFFFFFFF
            while half:
                row = 0
                while row < 64:
                    swapped = ((block[row] >> half) ^ block[row + half]) & mask
                    block[row] ^= swapped << half
                    block[row + half] ^= swapped
                    row = (row + half + 1) & ~half
                half >>= 1
                mask ^= mask << half
            for row in range(64):
                target[64 * across + row, down] = block[row]


@kernel
def _drop_collisions(one: Diagram, other: Diagram, ours: Layers, theirs: Layers, bits: Matrices, now: int) -> None:
    """Clear the pairs that share a resource, and those that the trains could reach only by swapping places."""
    words = (theirs.size[now] + 63) >> 6
    together = bits.together[now]
    _list_holders(other, theirs, bits, now)
    for place in range(ours.size[now]):
        number = ours.nodes[now, place]
        for resource in one.cars[number]:
            for word in range(words if resource != NONE and bits.rows[resource] != NONE else 0):
                together[place, word] &= ~bits.holders[bits.rows[resource], word]
        for link in range(one.nodes[number].before, one.nodes[number].before_end):
            left = one.cars[one.before[link], 0]
            for word in range(words if left != NONE and bits.rows[left] != NONE else 0):
                suspects = together[place, word] & bits.holders[bits.rows[left], word]
                for bit in range(64 if suspects else 0):
                    facing = theirs.nodes[now, 64 * word + bit] if suspects >> bit & 1 else NONE
                    if facing != NONE and _must_swap(one, other, ours, theirs, bits, 1 - now, number, facing):
                        together[place, word] &= ~(1 << bit)
    for place in range(theirs.size[now]):
        for resource in other.cars[theirs.nodes[now, place]]:
            if resource != NONE:
                bits.rows[resource] = NONE


@inlined
def _list_holders(diagram: Diagram, layers: Layers, bits: Matrices, now: int) -> None:
    used = 0
    for place in range(layers.size[now]):
        for resource in diagram.cars[layers.nodes[now, place]]:
            if resource == NONE:
                continue
            if bits.rows[resource] == NONE:
                bits.rows[resource], used = used, used + 1
                for word in range(bits.holders.shape[1]):
                    bits.holders[used - 1, word] = 0
            bits.holders[bits.rows[resource], place >> 6] |= 1 << (place & 63)


@kernel
def _must_swap(
    one: Diagram, other: Diagram, ours: Layers, theirs: Layers, bits: Matrices, then: int, mine: int, its: int
) -> bool:
    """Whether every way to these two nodes has each head come from where the other goes."""
    for link in range(one.nodes[mine].before, one.nodes[mine].before_end):
        for its_link in range(other.nodes[its].before, other.nodes[its].before_end):
            behind = one.before[link]
            behind_it = other.before[its_link]
            row = ours.places[then, behind]
            column = theirs.places[then, behind_it]
            is_swap = one.cars[behind, 0] == other.cars[its, 0] and other.cars[behind_it, 0] == one.cars[mine, 0]
            if row != NONE and column != NONE and not is_swap and _has(bits.together[then], row, column):
                return False
    return True


@kernel
def _note_arrivals(
    one: Diagram, other: Diagram, ours: Layers, theirs: Layers, bits: Matrices, step: int, is_last: bool
) -> None:
    """Let each train end its run where it can. After the last step nothing is in its way, so it can anywhere."""
    now = step & 1
    for column in range(theirs.size[now]):
        ends = other.nodes[theirs.nodes[now, column]].ends
        for row in range(ours.size[now] if ends else 0):
            if _has(bits.together[now], row, column):
                ours.other_home[now, row] = min(ours.other_home[now, row], step)
    for row in range(ours.size[now]):
        node = one.nodes[ours.nodes[now, row]]
        for column in range(theirs.size[now] if node.ends or is_last else 0):
            if _has(bits.together[now], row, column):
                theirs.other_home[now, column] = min(theirs.other_home[now, column], step + node.togo)
                if is_last:
                    _note(one, other, bits, step + node.togo, step + other.nodes[theirs.nodes[now, column]].togo)
        if node.ends or is_last:
            _note(one, other, bits, step + node.togo, ours.other_home[now, row])
    for column in range(theirs.size[now]):
        node = other.nodes[theirs.nodes[now, column]]
        if node.ends or is_last:
            _note(one, other, bits, theirs.other_home[now, column], step + node.togo)


@inlined
def _note(one: Diagram, other: Diagram, bits: Matrices, arrival: int, its_arrival: int) -> None:
    if max(arrival, its_arrival) < FOREVER:
        delay = max(0, arrival - one.trip[0].soonest)
        bits.least[delay] = min(bits.least[delay], max(0, its_arrival - other.trip[0].soonest))


@inlined
def _has(matrix: np.ndarray, row: int, column: int) -> bool:
    return matrix[row, column >> 6] >> (column & 63) & 1 != 0
