"""What differs between two plans, whose instances need not be the same. Trains are matched by their ids."""

from __future__ import annotations

from typing import Literal, NamedTuple

from aspflat.model.network import Cell
from aspflat.model.record import Record
from aspflat.model.train import TrainId

Kind = Literal["added", "removed", "now runs", "no longer runs", "route", "times"]


class Journey(NamedTuple):
    cells: tuple[Cell, ...]
    steps: tuple[int, ...]
    arrival: int | None


class Change(NamedTuple):
    train: TrainId
    kind: Kind
    departure: tuple[int | None, int | None]
    """The step of the train's departure in the earlier plan, and in this one."""
    arrival: tuple[int | None, int | None]


def journeys(record: Record) -> dict[TrainId, Journey]:
    cell = record.instance.network.cell
    pairs = zip(record.instance.trains, record.plan.runs, strict=True)
    return {train.id: Journey(tuple(map(cell, run.states)), run.steps, run.arrival) for train, run in pairs}


def changes(earlier: Record, record: Record) -> list[Change]:
    before, now, idle = journeys(earlier), journeys(record), Journey((), (), None)
    found = []
    for train in (train for train in {**now, **before} if before.get(train) != now.get(train)):
        old = before.get(train, idle)
        new = now.get(train, idle)
        kinds: dict[Kind, bool] = {
            "added": train not in before,
            "removed": train not in now,
            "now runs": not old.steps,
            "no longer runs": not new.steps,
            "route": old.cells != new.cells,
            "times": True,
        }
        departure = min(old.steps, default=None), min(new.steps, default=None)
        found.append(Change(train, next(filter(kinds.get, kinds)), departure, (old.arrival, new.arrival)))
    return found


def in_words(change: Change) -> str:
    """The change as the rest of a sentence that begins with the train's name."""
    (left, leaves), (arrived, arrives) = change.departure, change.arrival
    opening = {"added": "is new", "removed": "is gone", "route": "takes another route"}.get(change.kind, change.kind)
    parts = [] if change.kind == "times" else [opening]
    if left is not None and leaves is not None and left != leaves:
        parts.append(f"departs at {leaves} (was {left})")
    if arrives is not None and arrives != arrived:
        parts.append(f"arrives at {arrives}" + ("" if arrived is None else f" (was {arrived})"))
    elif leaves is not None and arrives != arrived:
        parts.append("does not arrive")
    return ", ".join(parts) or "waits elsewhere"
