"""results.csv: one row a run, rewritten whole after each, so that a benchmark can stop at any moment and resume."""

from __future__ import annotations

import csv
import io
import json
import shlex
from contextlib import suppress
from pathlib import Path

from aspflat.bench.capped import Outcome
from aspflat.bench.jobs import Job
from aspflat.formats.actions_csv import csv_text
from aspflat.formats.reading import located, read_text
from aspflat.formats.writing import replace_file
from aspflat.model.errors import InputError

FORMAT = 2
_NEWER = {"levels": "", "folder": ""}
"""Format 1 lacks these columns."""
Row = dict[str, str]

COLUMNS = (
    *("format", "instance", "contestant", "seed", "outcome"),
    *("status", "proof", "objective", "cost", "levels", "lower_bound", "gap", "found_by", "verified"),
    *("trains", "arrived", "sum_of_arrivals", "lateness", "makespan", "stops", "stops_served", "reward"),
    *("breakdowns", "forced_stops"),
    *(f"{part}_seconds" for part in ("load", "first_plan", "search", "certify", "play", "slowest_step", "verify")),
    *("wall_seconds", "peak_mb", "message", "folder", "command", "fingerprint"),
)


class Results:
    def __init__(self, path: Path) -> None:
        self.path = path
        with located(path):
            self._rows = {row["fingerprint"]: row for row in _parse(read_text(path))} if path.exists() else {}

    def row(self, job: Job) -> Row | None:
        return self._rows.get(job.fingerprint)

    def add(self, job: Job, outcome: Outcome) -> None:
        summary = outcome.get("summary", {})
        values = {
            **summary,
            **{f"{part}_seconds": seconds for part, seconds in summary.get("seconds", {}).items()},
            **outcome,
            "format": FORMAT,
            "levels": json.dumps(summary["levels"]) if "levels" in summary else None,
            "folder": job.folder if job.folder and job.folder.is_dir() else None,
            "instance": str(job.instance),
            "contestant": job.contestant.label,
            "seed": job.seed,
            "command": shlex.join(["python", "-m", *job.command]),
            "fingerprint": job.fingerprint,
        }
        self._rows[job.fingerprint] = {
            column: "" if values.get(column) is None else str(values[column]) for column in COLUMNS
        }
        replace_file(self.path, csv_text([COLUMNS, *(map(row.get, COLUMNS) for row in self._rows.values())]))


def number(row: Row, column: str) -> float | None:
    """A spreadsheet may have saved the file with decimal commas."""
    try:
        return float(row[column].replace(",", "."))
    except ValueError:
        return None


def levels(row: Row) -> dict[str, int]:
    """Each level of the run's cost, by its name. In format 1 the levels have no names."""
    with suppress(ValueError, TypeError):
        cost = list(map(int, json.loads(row["cost"])))
        names = json.loads(row["levels"]) if row["levels"] else [f"level {n + 1}" for n in range(len(cost))]
        return dict(zip(map(str, names), cost, strict=True))
    return {}


def _parse(text: str) -> list[Row]:
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *lines = csv.reader(io.StringIO(text), delimiter=delimiter)
    except csv.Error as error:
        raise InputError(str(error)) from None
    names = [name.strip().lower() for name in header]
    rows = [dict(zip(names, line, strict=False)) for line in lines if any(line)]
    if newer := {row["format"] for row in rows if "fingerprint" in row and "format" in row} - {"1", str(FORMAT)}:
        raise InputError(f"it has format {min(newer)!r}, and this aspflat writes format {FORMAT}; choose another --out")
    if {*names, *_NEWER} != set(COLUMNS) or any(len(row) != len(names) for row in rows):
        raise InputError("its columns are not those of aspflat bench, so it is left as it is; choose another --out")
    return [_NEWER | row | {"format": str(FORMAT)} for row in rows]
