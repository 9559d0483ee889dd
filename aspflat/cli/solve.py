"""`aspflat solve`."""

import time
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from aspflat.bundled import ENCODINGS
from aspflat.cli import options, search_options
from aspflat.cli.search_options import ObjectiveChoice
from aspflat.model.errors import InputError


class EngineChoice(str, Enum):
    auto = "auto"
    asp = "asp"
    order = "order"
    pp = "pp"
    lns = "lns"


def command(
    path: options.InstancePath,
    out: search_options.Out = None,
    as_json: search_options.Json = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show each shot and each improvement.")] = False,
    verify: Annotated[bool, typer.Option(" /--no-verify", help="Skip the replay.", show_default=False)] = True,
    engine: Annotated[EngineChoice, typer.Option(help="Who searches.", rich_help_panel="Search")] = EngineChoice.auto,
    objective: search_options.Objective = ObjectiveChoice.punctuality,
    time_limit: search_options.TimeLimit = 10,
    seed: Annotated[int, typer.Option(metavar="N", help="For the heuristic.", rich_help_panel="Search")] = 0,
    threads: search_options.Threads = None,
    clingo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTIONS", help="Pass options to clingo: --clingo=--configuration=jumpy.", rich_help_panel="Search"
        ),
    ] = None,
    trains: options.Trains = None,
    lengths: options.Lengths = None,
    at_goal: options.AtGoal = None,
    headway: options.Headway = None,
    rewards: options.Rewards = None,
    rules: search_options.Rules = None,
    encodings: search_options.Encodings = None,
    constants: search_options.Constants = None,
    reserve: Annotated[
        bool, typer.Option("--reserve", help="Add complete path reservation to the rules.", rich_help_panel="Rules")
    ] = False,
    custom: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Run your own complete encoding instead.", rich_help_panel="Rules"),
    ] = None,
    more_custom: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
) -> None:
    """Plan the trains of an instance, certify the plan, and replay it."""
    from aspflat.cli.progress import watching
    from aspflat.cli.report import print_summary
    from aspflat.formats.folder import check_folder
    from aspflat.settings import Settings
    from aspflat.solving import solve_custom, solve_instance

    began = time.monotonic()
    settings = Settings(engine.value, objective.value, time_limit, seed, threads, verify)
    if more_custom and not custom:
        raise InputError(f"{more_custom[0]}: solve takes one instance; files of rules each need their own --rules")
    if custom and (rules or encodings or reserve or not verify or engine != EngineChoice.auto):
        raise InputError("--custom takes none of --rules, --encodings, --reserve, --engine and --no-verify")
    if reserve:
        rules = [*(rules or ()), (encodings or ENCODINGS) / "options" / "complete_reservation.lp"]
    if out:
        check_folder(out)
    law = search_options.load_law(rules, encodings, constants, clingo)
    instance = options.load_instance(path, trains, lengths, at_goal, headway, rewards)
    with watching(instance, verbose) as listener:
        loaded = time.monotonic() - began
        if custom:
            result = solve_custom(instance, [*custom, *(more_custom or ())], law, settings, listener, loaded)
        else:
            result = solve_instance(instance, law, settings, listener, loaded)
    if out and result.record:
        result.write(out)
    print_summary(path.name, result.summary, as_json, [("written", str(out))] if out and result.record else [])
    if result.record is None or result.record.failure:
        raise typer.Exit(1)
