"""`aspflat solve`."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aspflat.cli import options, search_options
from aspflat.cli.watch import watch
from aspflat.model.parameters import EngineName
from aspflat.viz.outputs import PAGE, outputs

if TYPE_CHECKING:
    from aspflat.model.record import Record
    from aspflat.solver.result import Result


def command(
    *,
    path: options.InstancePath,
    output: search_options.OutputOptions,
    verify: Annotated[bool, typer.Option(" /--no-verify", help="Skip the replay.", show_default=False)] = True,
    watches: Annotated[
        bool, typer.Option("--watch", help="Solve again whenever the instance, the rules or the encodings are saved.")
    ] = False,
    engine: Annotated[EngineName, typer.Option(help="Who searches.", rich_help_panel="Search")] = "auto",
    search: search_options.SearchOptions,
    seed: Annotated[int, typer.Option(metavar="N", help="For the heuristic.", rich_help_panel="Search")] = 0,
    plans: Annotated[
        int | None, typer.Option(metavar="N", help="Hand out up to N different plans.", rich_help_panel="Search")
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option("--from", metavar="FOLDER", help="Start from this earlier plan.", rich_help_panel="Search"),
    ] = None,
    changes: options.InstanceOptions,
    rules: search_options.RuleOptions,
    reserve: Annotated[
        bool, typer.Option("--reserve", help="Add complete path reservation to the rules.", rich_help_panel="Rules")
    ] = False,
    custom: search_options.CustomOptions,
) -> None:
    """Plan the trains of an instance, certify the plan, and replay it."""
    began = time.monotonic()
    from aspflat.cli.progress import watching
    from aspflat.formats.folder import read_folder
    from aspflat.formats.load import resolved
    from aspflat.rules.names import EARLIER_WORDS
    from aspflat.solver.custom import solve_custom
    from aspflat.solver.instance_part import load_under
    from aspflat.solver.pipeline import solve_instance
    from aspflat.solver.stopwatch import Stopwatch

    files = custom.files("solve")
    importing = time.monotonic() - began
    output.check(plans)
    given = read_folder(start, wanted=()) if start else None

    def solve(last: Record | None) -> Result:
        """The search starts from the `last` plan, unless the rules are about that of --from."""
        began = time.monotonic() - importing * (last is None)
        law = rules.load(custom.clingo, reserve, is_custom=bool(files))
        settings = search.settings(law, engine=engine, seed=seed, verify=verify, plans=plans)
        instance, law = load_under(path, law.under(settings.objective), changes.parsed, given)
        earlier = given if last is None or law.given & EARLIER_WORDS or (given and files) else last
        with watching(instance if output.verbose else None) as listener:
            stopwatch = Stopwatch(listener, began)
            if files:
                return solve_custom(instance, files, law, settings, stopwatch, earlier)
            return solve_instance(instance, law, settings, stopwatch, earlier)

    if watches:
        (page,) = outputs(output.out.resolve().name if output.out else path.stem, None, [PAGE], None)
        paths = [resolved(path), *(rules.rules or ()), *filter(None, [rules.encodings]), *files]
        watch(solve, partial(output.hand_out, path.name), paths, page.path)
    else:
        output.hand_out(path.name, solve(None))
