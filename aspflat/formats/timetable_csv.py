"""A plan as a timetable: one entry for each train, and timetable.csv."""

from __future__ import annotations

import csv
import io
from typing import Any

from aspflat.formats.actions_csv import spreadsheet_text
from aspflat.model.network import Network
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.record import Record
from aspflat.model.train import Stop, late_by

_OF_A_STOP = ("arrival", "departure", "due", "lateness")


def timetable(record: Record) -> list[dict[str, Any]]:
    """What a train does not do, or does not have, is None."""
    return [
        {
            "train": train.id,
            "departure": run.steps[0] if run.steps else None,
            "stops": [
                _stop(record.instance.network, stop, run, visit)
                for stop, visit in zip(train.stops, run.halts or (SKIPPED,) * len(train.stops), strict=False)
            ],
            "arrival": run.arrival,
            "due": train.latest_arrival,
            "lateness": None if run.arrival is None else late_by(run.arrival, train.latest_arrival),
        }
        for train, run in zip(record.instance.trains, record.plan.runs, strict=True)
    ]


def _stop(network: Network, stop: Stop, run: Run, visit: int) -> dict[str, Any]:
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
    text = io.StringIO()
    numbers = range(1, 1 + max((len(entry["stops"]) for entry in entries), default=0))
    stops = [f"stop_{number}_{key}" for number in numbers for key in _OF_A_STOP]
    columns = ["train", "departure", *stops, "arrival", "due", "lateness"]
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for entry in entries:
        name = entry["train"] if isinstance(entry["train"], int) else spreadsheet_text(entry["train"])
        served = {f"stop_{n}_{key}": stop[key] for n, stop in enumerate(entry["stops"], 1) for key in _OF_A_STOP}
        writer.writerow(entry | served | {"train": name})
    return text.getvalue()
