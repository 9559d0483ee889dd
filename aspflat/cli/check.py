"""`aspflat check`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Annotated

import typer

from aspflat.cli import options, search_options


def command(
    *,
    path: Annotated[
        Path, typer.Argument(metavar="INSTANCE", help="An instance, or an output folder alone.", show_default=False)
    ],
    plan: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PLAN]", help="A plan.json, an actions.csv, or action/3 atoms as facts or as clingo prints them."
        ),
    ] = None,
    output: search_options.OutputOptions,
    objective: Annotated[
        str | None, typer.Option(metavar="NAME", help="For the cost. By default the plan's own, or punctuality.")
    ] = None,
    changes: options.InstanceOptions,
    rules: search_options.RuleOptions,
) -> None:
    """Replay a plan or actions, and say what first goes wrong."""
    began = time.monotonic()
    from aspflat.cli.progress import watching
    from aspflat.solver.foreign_plans import check
    from aspflat.solver.stopwatch import Stopwatch

    output.check()
    with watching() as listener:
        result = check(path, plan, rules.load(), objective, changes.parsed, Stopwatch(listener, began))
    output.hand_out((plan or path).name, result)
