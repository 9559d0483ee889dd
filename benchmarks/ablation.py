"""What each operator of the search is worth.

    python benchmarks/ablation.py INSTANCE                    # where each operator gains, under all rules and edits
    python benchmarks/ablation.py INSTANCE --only wake block.lp --without "loop: headways" --seeds 3

A row is the name of a file in benchmarks/rules/ or benchmarks/edits/, the path of such a file, or `none`. With
--without, each row is solved with all operators, and then without each of those. This reaches into aspflat's
internals, as no option turns an operator off.
"""

import argparse
import tempfile
from collections import Counter
from pathlib import Path

from edits import EDITS, edited_copy, objective_of
from rules import RULES

import aspflat
from aspflat.engines.parameters import Parameters
from aspflat.engines.state import Listener
from aspflat.rules.law import Law, named_values
from aspflat.solver.instance_part import with_instance_part
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch

ROWS = {file.stem: file for folder in (RULES, EDITS) for file in sorted(folder.glob("*.lp"))}


def summary_of(arguments: argparse.Namespace, row: str, without: list[str], seed: int) -> dict:
    file, constants, objective = ROWS.get(row, Path(row)), named_values(arguments.constant), arguments.objective
    with tempfile.TemporaryDirectory() as folder:
        if row != "none" and file.read_text().startswith("% For "):
            law, objective = Law.load(encodings=edited_copy(file, Path(folder))), objective_of(file) or objective
        else:
            law = Law.load([file] * (row != "none"), constants=constants)
        instance, law = with_instance_part(aspflat.load(arguments.instance, arguments.trains), law.under(objective))
        limits = arguments.engine, objective, arguments.time_limit, seed
        settings = Settings(*limits, verify=False, parameters=Parameters().without(without))
        return dict(solve_instance(instance, law, settings, Stopwatch(Listener())).summary)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instance")
    parser.add_argument("--only", nargs="+", default=list(ROWS), metavar="ROW")
    parser.add_argument("--without", nargs="+", default=[], choices=Parameters().operators, metavar="OPERATOR")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--time-limit", type=float, default=8)
    parser.add_argument("--trains", type=int)
    parser.add_argument("--engine", default="auto")
    parser.add_argument("--objective", default="punctuality")
    parser.add_argument("-c", "--constant", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args()
    for row in arguments.only:
        for without in ([], *([operator] for operator in arguments.without)):
            runs, gains = [summary_of(arguments, row, without, seed) for seed in range(arguments.seeds)], Counter[str]()
            for summary in runs:
                gains.update({name: tally["gains"] for name, tally in summary.get("repairs", {}).items()})
            figures = (
                f"{one['cost'] or one['status']} over {one['lower_bound']} "
                f"({one['seconds']['first_plan']} s to {one['seconds']['search']:.1f} s)"
                for one in runs
            )
            print(f"{Path(row).stem}, without {without[0] if without else 'none'}: {', '.join(figures)}", flush=True)
            if not without:
                print("   ", {name: count for name, count in gains.most_common() if count})


if __name__ == "__main__":
    main()
