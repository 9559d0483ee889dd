"""`aspflat solve`."""

import time
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from aspflat.cli import options, search_options
from aspflat.model.errors import InputError


class EngineChoice(str, Enum):
    auto = "auto"
    asp = "asp"
    order = "order"
    local = "local"
    pp = "pp"
    lns = "lns"


def command(
    *,
    path: options.InstancePath,
    output: search_options.OutputOptions,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Show each shot and each improvement.")] = False,
    verify: Annotated[bool, typer.Option(" /--no-verify", help="Skip the replay.", show_default=False)] = True,
    engine: Annotated[EngineChoice, typer.Option(help="Who searches.", rich_help_panel="Search")] = EngineChoice.auto,
    search: search_options.SearchOptions,
    seed: Annotated[int, typer.Option(metavar="N", help="For the heuristic.", rich_help_panel="Search")] = 0,
    clingo: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OPTIONS", help="Pass options to clingo: --clingo=--configuration=jumpy.", rich_help_panel="Search"
        ),
    ] = None,
    changes: options.InstanceOptions,
    rules: search_options.RuleOptions,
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
    from aspflat.solver.custom import solve_custom
    from aspflat.solver.pipeline import solve_instance

    began = time.monotonic()
    settings = search.settings(engine=engine.value, seed=seed, verify=verify)
    if more_custom and not custom:
        raise InputError(f"{more_custom[0]}: solve takes one instance; files of rules each need their own --rules")
    if custom and (rules.rules or rules.encodings or reserve or not verify or engine != EngineChoice.auto):
        raise InputError("--custom takes none of --rules, --encodings, --reserve, --engine and --no-verify")
    output.check()
    instance, law = changes.load_under(path, rules.load(clingo, reserve))
    with watching(instance, verbose) as listener:
        loaded = time.monotonic() - began
        if custom:
            result = solve_custom(instance, [*custom, *(more_custom or ())], law, settings, listener, loaded)
        else:
            result = solve_instance(instance, law, settings, listener, loaded)
    output.hand_out(path.name, result)
