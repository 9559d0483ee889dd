"""`aspflat check`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from aspflat.cli import options, search_options
from aspflat.cli.search_options import ObjectiveChoice
from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.asp.law import Law
    from aspflat.model.instance import Instance
    from aspflat.model.objective import Objective
    from aspflat.model.record import Record
    from aspflat.result import Result


def command(
    path: Annotated[
        Path, typer.Argument(metavar="INSTANCE", help="An instance, or an output folder alone.", show_default=False)
    ],
    plan: Annotated[
        Path | None,
        typer.Argument(
            metavar="[PLAN]", help="A plan.json, an actions.csv, or action/3 atoms as facts or as clingo prints them."
        ),
    ] = None,
    out: search_options.Out = None,
    as_json: search_options.Json = False,
    objective: Annotated[
        ObjectiveChoice | None, typer.Option(help="For the cost. By default the plan's own, or punctuality.")
    ] = None,
    trains: options.Trains = None,
    lengths: options.Lengths = None,
    at_goal: options.AtGoal = None,
    headway: options.Headway = None,
    rewards: options.Rewards = None,
    rules: search_options.Rules = None,
    encodings: search_options.Encodings = None,
    constants: search_options.Constants = None,
) -> None:
    """Replay a plan or actions, and say what first goes wrong."""
    from aspflat.cli.report import print_summary
    from aspflat.formats.folder import check_folder

    if out:
        check_folder(out)
    law = search_options.load_law(rules, encodings, constants)
    chosen: Objective | None = objective.value if objective else None
    if plan is not None:
        result = _check_file(options.load_instance(path, trains, lengths, at_goal, headway, rewards), plan, law, chosen)
    elif any(option is not None for option in (trains, lengths, at_goal, headway, rewards)):
        raise InputError("to change the instance, name it and the plan: aspflat check DIR/instance.lp DIR/plan.json")
    else:
        result = _check_folder(path, law, chosen)
    if out:
        result.write(out)
    print_summary((plan or path).name, result.summary, as_json, [("written", str(out))] if out else [])
    if result.summary["failure"]:
        raise typer.Exit(1)


def _check_folder(path: Path, law: Law, objective: Objective | None) -> Result:
    from aspflat.checking import check_actions, check_record
    from aspflat.formats.folder import read_folder

    if not path.is_dir():
        raise InputError(f"{path}: this is no output folder; to check a file, name the instance and then the plan")
    record = read_folder(path)
    objective = objective or _objective_of(record)
    result = check_record(record, law, objective)
    # The plan of actions that failed is what the simulator made of them, and that may be flawless.
    if record.failure and record.actions and not record.outages and not record.instance.network.is_grid:
        return result if result.summary["failure"] else check_actions(record.instance, record.actions, law, objective)
    return result


def _check_file(instance: Instance, path: Path, law: Law, objective: Objective | None) -> Result:
    from aspflat.checking import check_actions, check_record
    from aspflat.formats.folder import PLAN
    from aspflat.formats.plan_files import contents, read_actions, read_plan
    from aspflat.formats.plan_json import parse_plan_json
    from aspflat.formats.reading import located, read_text
    from aspflat.model.record import Record

    path = path / PLAN if path.is_dir() else path
    held = contents(path)
    actions = read_actions(path, instance) if "actions" in held else {}
    if "plan" not in held:
        return check_actions(instance, actions, law, objective or "punctuality")
    record = Record(instance, read_plan(path, instance), actions)
    if '"visits"' in (text := read_text(path)):  # A plan.json also knows its objective and its breakdowns.
        with located(path):
            record = parse_plan_json(text, instance)
    return check_record(record, law, objective or _objective_of(record))


def _objective_of(record: Record) -> Objective:
    from aspflat.model.objective import Objective

    return next((name for name in get_args(Objective) if name == record.summary.get("objective")), "punctuality")
