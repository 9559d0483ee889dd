"""What a picture shows of the changes since an earlier plan."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from aspflat.model.changes import Journey, changes, in_words, journeys
from aspflat.model.network import OFFSETS, Cell
from aspflat.model.record import Record
from aspflat.model.train import TrainId

Piece = tuple[Cell, int | None, int | None]
"""A cell, and the sides by which a route comes and goes. It begins and ends at None, the centre."""
_WAYS = {offset: way for way, offset in enumerate(OFFSETS)}


class Difference(NamedTuple):
    id: TrainId
    train: int | None
    """The train's index, unless it is gone from the instance."""
    text: str
    before: Journey
    given_up: list[Piece]
    taken_up: list[Piece]


def differences(earlier: Record, record: Record) -> list[Difference]:
    before, now, idle = journeys(earlier), journeys(record), Journey((), (), None)
    indices = {train: index for index, train in enumerate(now)}
    found = []
    for change in changes(earlier, record):
        was = before.get(change.train, idle)
        old = _pieces(was)
        new = _pieces(now.get(change.train, idle))
        text = f"Train {str(change.train).strip(chr(34))} {in_words(change)}"
        given_up = [piece for piece in old if piece not in new]
        taken_up = [piece for piece in new if piece not in old]
        found.append(Difference(change.train, indices.get(change.train), text, was, given_up, taken_up))
    return found


def _pieces(journey: Journey) -> dict[Piece, None]:
    ways = [_WAYS.get((v - y, u - x)) for (y, x), (v, u) in pairwise(journey.cells)]
    sides = [None if way is None else (way + 2) % 4 for way in ways]
    return dict.fromkeys(zip(journey.cells, (None, *sides), (*ways, None), strict=False)) if ways else {}
