"""`aspflat run`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Annotated

import typer

from aspflat.cli import options, search_options
from aspflat.model.parameters import Mode

_EPISODE = "Episode"


def command(
    *,
    path: options.InstancePath,
    output: search_options.OutputOptions,
    dispatch: Annotated[
        Mode,
        typer.Option(help="Keep the planned order, also replan, or reserve complete paths.", rich_help_panel=_EPISODE),
    ] = "replan",
    seed: Annotated[
        int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Fixes the breakdowns.", rich_help_panel=_EPISODE)
    ] = 1,
    start: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="PLAN", help="Play this folder, plan.json or answer set.", rich_help_panel=_EPISODE
        ),
    ] = None,
    breakdown_rate: Annotated[
        float | None,
        typer.Option(metavar="RATE", help="Breakdowns a train and step; 0 for none.", rich_help_panel=_EPISODE),
    ] = None,
    breakdown_length: Annotated[
        str | None, typer.Option(metavar="MIN,MAX", help="Their length in steps.", rich_help_panel=_EPISODE)
    ] = None,
    episode_limit: Annotated[
        bool,
        typer.Option(
            " /--no-episode-limit", help="Play until all trains are home.", show_default=False, rich_help_panel=_EPISODE
        ),
    ] = True,
    search: search_options.SearchOptions,
    step_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For replanning at each step.", rich_help_panel="Search")
    ] = 0.02,
    episode_time: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="A budget of search for the whole episode.", rich_help_panel="Search"),
    ] = None,
    longest_step: Annotated[
        float, typer.Option(metavar="SECONDS", help="The most that a later step may take.", rich_help_panel="Search")
    ] = 8,
    changes: options.InstanceOptions,
    rules: search_options.RuleOptions,
    custom: search_options.CustomOptions,
    replan: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE...", help="With --custom: another encoding for after breakdowns.", rich_help_panel="Rules"
        ),
    ] = None,
) -> None:
    """Play an episode in Flatland, with its breakdowns, and report what really happened."""
    began = time.monotonic()
    from aspflat.cli.progress import watching
    from aspflat.dispatch.running import Episode, run
    from aspflat.dispatch.settings import DispatchSettings
    from aspflat.solver.stopwatch import Stopwatch

    files = custom.files("run")
    law = rules.load(custom.clingo, is_custom=bool(files))
    settings = DispatchSettings(dispatch, step_limit, search.settings(law, seed=seed), law, episode_time, longest_step)
    length = None if breakdown_length is None else options.step_range(breakdown_length, "--breakdown-length")
    episode = Episode(start, breakdown_rate, length, episode_limit, files, replan or ())
    output.check()
    with watching() as listener:
        result = run(path, changes.parsed, episode, search.objective, settings, Stopwatch(listener, began))
    output.hand_out(path.name, result)
