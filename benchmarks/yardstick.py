"""The search under rules as a whole: every rule and edit of benchmarks/ on one instance, and the rows of a table.

    python benchmarks/yardstick.py INSTANCE [--table ROWS.csv] [--time-limit 5] [--seeds 2] [--only curfew restart]

It prints each run, and then the trains that arrive in all, the geometric mean of the lateness plus 50, and the runs
without a plan. A single run is noisy, so judge a change by those three figures.

A table has the columns `rules`, `instance`, `constants` and `seconds`. `rules` joins names with `+`; each is a file
NAME.lp beside the table, or an edit in the folder edits/ there. Rows with more than 200 trains are left out.
"""

import argparse
import csv
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import geometric_mean

from edits import EDITS, edited_copy, fitted, objective_of
from rules import RULES

import aspflat
from aspflat.model.instance import Instance

MOST_TRAINS = 200


@dataclass
class Row:
    name: str
    instance: Instance
    seconds: float
    rules: list[Path] = field(default_factory=list)
    edit: Path | None = None
    constants: dict[str, str] = field(default_factory=dict)


def bundled_rows(instance: Instance, seconds: float) -> Iterator[Row]:
    for rule in sorted(RULES.glob("*.lp")):
        yield Row(rule.stem, instance, seconds, rules=[rule])
    for edit in sorted(EDITS.glob("*.lp")):
        yield Row(edit.stem, fitted(instance, edit), seconds, edit=edit)


def table_rows(table: Path) -> Iterator[Row]:
    for line in csv.DictReader(table.read_text().splitlines()):
        instance = aspflat.load(table.parent / line["instance"])
        constants = dict(word.split("=") for word in line["constants"].split())
        row = Row(f"{line['rules']}@{len(instance.trains)}", instance, float(line["seconds"]), constants=constants)
        for name in line["rules"].split("+"):
            if (edit := table.parent / "edits" / f"{name}.lp").exists():
                row.edit = edit
            else:
                row.rules.append(table.parent / f"{name}.lp")
        if len(instance.trains) <= MOST_TRAINS:
            yield row


def solved(row: Row, seed: int) -> dict:
    """The summary of one run, which is also printed."""
    with tempfile.TemporaryDirectory() as folder:
        summary = aspflat.solve(
            row.instance,
            rules=row.rules,
            encodings=row.edit and edited_copy(row.edit, Path(folder)),
            objective=row.edit and objective_of(row.edit),
            constants=row.constants,
            time_limit=row.seconds,
            seed=seed,
            verify=False,
        ).summary
    print(
        f"{row.name}, seed {seed}: {summary['arrived']} arrive, lateness {summary['lateness']}, "
        f"cost {summary['cost']}, first plan after {summary['seconds']['first_plan']} s",
        flush=True,
    )
    return dict(summary)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instance")
    parser.add_argument("--table", type=Path)
    parser.add_argument("--time-limit", type=float, default=5, help="for the rules and edits of benchmarks/")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--only", nargs="+", metavar="ROW")
    arguments = parser.parse_args()
    rows = list(bundled_rows(aspflat.load(arguments.instance), arguments.time_limit))
    if arguments.table:
        rows += table_rows(arguments.table)
    rows = [row for row in rows if not arguments.only or row.name in arguments.only]
    runs = [solved(row, seed) for seed in range(arguments.seeds) for row in rows]
    planned = [run for run in runs if run["cost"]]
    print(f"{sum(run['arrived'] for run in planned)} trains arrive in {len(runs)} runs")
    print(f"{geometric_mean(run['lateness'] + 50 for run in planned):.1f} is the geometric mean of lateness plus 50")
    print(f"{len(runs) - len(planned)} runs have no plan")


if __name__ == "__main__":
    main()
