"""aspflat against a table of published multi-train optima, with `--objective flowtime`.

    python benchmarks/grids.py optima.csv --time-limit 30 --most-trains 10 --at-goal shrink

The table has the columns scenario, trains, lengths, at_goal and sum_of_arrivals (empty if unknown); the scenarios lie
beside it.
"""

import argparse
import csv
from collections import Counter
from pathlib import Path

import aspflat


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path)
    parser.add_argument("--time-limit", type=float, default=5)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--most-trains", type=int, default=1000)
    parser.add_argument("--at-goal")
    arguments = parser.parse_args()
    tally: Counter[str] = Counter()
    for row in csv.DictReader(arguments.table.read_text().splitlines()):
        if int(row["trains"]) > arguments.most_trains or arguments.at_goal not in (None, row["at_goal"]):
            continue
        summary = aspflat.solve(
            arguments.table.with_name(row["scenario"]),
            trains=int(row["trains"]),
            lengths=map(int, row["lengths"].split(",")),
            at_goal=row["at_goal"],
            objective="flowtime",
            engine=arguments.engine,
            time_limit=arguments.time_limit,
        ).summary
        published = [0, int(row["sum_of_arrivals"])] if row["sum_of_arrivals"] else None
        outcomes = {
            "rows": True,
            "complete and verified": summary["arrived"] == summary["trains"] and summary["verified"],
            "at the published optimum": summary["cost"] == published,
            "proved optimal": summary["status"] == "optimal",
            "CONTRADICTING": bool(published) and not summary["lower_bound"] <= published <= summary["cost"],
        }
        tally.update(name for name, happened in outcomes.items() if happened)
        figures = summary["status"], summary["cost"], summary["lower_bound"], f"{summary['seconds']['search']:.1f} s"
        print(*list(row.values())[:5], *figures, "CONTRADICTING" * outcomes["CONTRADICTING"], flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main()
