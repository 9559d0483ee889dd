"""A plan as a timetable: one entry for each train, and timetable.csv."""

from __future__ import annotations

from functools import partial

from aspflat.formats.actions_csv import csv_text
from aspflat.model.kinds import Json
from aspflat.model.network import Network
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.record import Record
from aspflat.model.train import Stop, Train, late_by

_OF_A_STOP = ("arrival", "departure", "due", "lateness")


def timetable(record: Record) -> list[Json]:
    return list(map(partial(entry_of, record.instance.network), record.instance.trains, record.plan.runs))


def entry_of(network: Network, train: Train, run: Run) -> Json:
    """What the train does not do, or does not have, is None."""
    halts = zip(train.stops, run.halts or (SKIPPED,) * len(train.stops), strict=False)
    return {
        "train": train.id,
        "departure": min(run.steps, default=None),
        "stops": [_stop(network, stop, run, visit) for stop, visit in halts],
        "arrival": run.arrival,
        "due": train.latest_arrival,
        "lateness": None if run.arrival is None else late_by(run.arrival, train.latest_arrival),
    }


def _stop(network: Network, stop: Stop, run: Run, visit: int) -> Json:
    if not 0 <= visit < len(run.steps):
        return dict.fromkeys(("cell", *_OF_A_STOP)) | {"due": stop.latest_arrival}
    return {
        "cell": network.cell(run.states[visit]),
        "arrival": run.steps[visit],
        "departure": run.steps[visit + 1] if visit + 1 < len(run.steps) else None,
        "due": stop.latest_arrival,
        "lateness": late_by(run.steps[visit], stop.latest_arrival),
    }


def timetable_csv(record: Record) -> str:
    entries = timetable(record)
    stops = max(len(entry["stops"]) for entry in entries)
    of_stops = [f"stop_{number + 1}_{key}" for number in range(stops) for key in _OF_A_STOP]
    columns = ["train", "departure", *of_stops, "arrival", "due", "lateness"]
    for entry in entries:
        entry |= zip(of_stops, (stop[key] for stop in entry["stops"] for key in _OF_A_STOP), strict=False)
    return csv_text([columns, *(map(entry.get, columns) for entry in entries)])
