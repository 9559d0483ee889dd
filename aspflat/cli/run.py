"""`aspflat run`."""

from __future__ import annotations

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aspflat.cli import options, search_options
from aspflat.model.errors import InputError
from aspflat.model.parameters import Mode

if TYPE_CHECKING:
    from aspflat.model.instance import Instance

_EPISODE = "Episode"
_USUAL_LENGTH = (20, 50)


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
    from aspflat.dispatch.custom import run_custom
    from aspflat.dispatch.episode import run_episode
    from aspflat.dispatch.settings import DispatchSettings
    from aspflat.formats.load import load_for
    from aspflat.solver.instance_part import with_instance_part
    from aspflat.solver.stopwatch import Stopwatch

    def with_options(instance: Instance) -> Instance:
        """The scoring comes last: what it asks of headways depends on the breakdowns."""
        instance = _with_breakdowns(replace(changes, rewards=None).apply(instance), breakdown_rate, breakdown_length)
        return options.InstanceOptions(rewards=changes.rewards).apply(instance)

    files = custom.files("run")
    if replan and not files:
        raise InputError("--replan needs --custom, which names the encoding for the first solve")
    if files and (rules.rules or rules.encodings or episode_time or search.rounds or dispatch != "replan"):
        raise InputError("--custom takes none of --rules, --encodings, --dispatch, --rounds and --episode-time")
    law = rules.load(custom.clingo, is_custom=bool(files))
    settings = DispatchSettings(dispatch, step_limit, search.settings(law, seed=seed), law, episode_time, longest_step)
    output.check()
    instance, law = with_instance_part(load_for(path, changes.trains), settings.law, with_options)
    if files and (step_limit, longest_step) != (DispatchSettings.step_limit, DispatchSettings.longest_step):
        law = law.noting(["with --custom, --step-limit and --longest-step have no effect"])
    instance = instance if episode_limit else replace(instance, horizon=None)
    settings = replace(settings, law=law)
    with watching() as listener:
        if files:
            result = run_custom(instance, files, replan or (), settings, seed, Stopwatch(listener, began))
        else:
            result = run_episode(instance, settings, seed, Stopwatch(listener, began))
    output.hand_out(path.name, result)


def _with_breakdowns(instance: Instance, rate: float | None, length: str | None) -> Instance:
    """The options change the breakdowns that can hit a train anywhere. A rate of 0 also ends departure delays."""
    from aspflat.formats.building import checked_breakdowns

    if rate is None and length is None:
        return instance
    general = next((kind for kind in instance.breakdowns if kind.rate and not kind.at_stops), None)
    steps = (general.min_duration, general.max_duration) if general else _USUAL_LENGTH
    given = steps if length is None else options.step_range(length, "--breakdown-length")
    if rate is None and general is None:
        raise InputError(f"{instance.name} has no breakdowns: --breakdown-length needs a --breakdown-rate")
    rate = general.rate if general and rate is None else rate
    chosen = checked_breakdowns(rate, *given, False, general.earliest if general else 0)
    delays = [kind for kind in instance.breakdowns if kind.at_stops]
    return replace(instance, breakdowns=(*delays, chosen) if rate else ())
