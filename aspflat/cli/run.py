"""`aspflat run`."""

from __future__ import annotations

import time
from dataclasses import replace
from enum import Enum
from typing import TYPE_CHECKING, Annotated

import typer

from aspflat.cli import options, search_options
from aspflat.cli.search_options import ObjectiveChoice
from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.model.instance import Instance

_EPISODE = "Episode"
_USUAL_LENGTH = (20, 50)


class DispatchChoice(str, Enum):
    order = "order"
    replan = "replan"
    reserve = "reserve"


def command(
    path: options.InstancePath,
    out: search_options.Out = None,
    as_json: search_options.Json = False,
    dispatch: Annotated[
        DispatchChoice,
        typer.Option(help="Keep the planned order, also replan, or reserve complete paths.", rich_help_panel=_EPISODE),
    ] = DispatchChoice.replan,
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
    objective: search_options.Objective = ObjectiveChoice.punctuality,
    time_limit: search_options.TimeLimit = 10,
    step_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For replanning at each step.", rich_help_panel="Search")
    ] = 0.02,
    threads: search_options.Threads = None,
    trains: options.Trains = None,
    lengths: options.Lengths = None,
    at_goal: options.AtGoal = None,
    headway: options.Headway = None,
    rewards: options.Rewards = None,
    rules: search_options.Rules = None,
    encodings: search_options.Encodings = None,
    constants: search_options.Constants = None,
) -> None:
    """Play an episode in Flatland, with its breakdowns, and report what really happened."""
    from aspflat.cli.progress import watching
    from aspflat.cli.report import print_summary
    from aspflat.dispatch.episode import run_episode
    from aspflat.dispatch.settings import DispatchSettings
    from aspflat.formats.folder import check_folder
    from aspflat.formats.load import adjusted
    from aspflat.settings import Settings

    began = time.monotonic()
    search = Settings(objective=objective.value, time_limit=time_limit, seed=seed, threads=threads)
    settings = DispatchSettings(
        dispatch.value, step_limit, search, search_options.load_law(rules, encodings, constants)
    )
    if out:
        check_folder(out)
    instance = options.load_instance(path, trains, lengths, at_goal, headway)
    instance = _with_breakdowns(instance, breakdown_rate, breakdown_length)
    instance = adjusted(
        instance if episode_limit else replace(instance, horizon=None), rewards=rewards and rewards.value
    )
    with watching(instance, verbose=False) as listener:
        result = run_episode(instance, settings, seed, listener, time.monotonic() - began)
    summary = result.summary
    incidents = f"breakdowns {summary['breakdowns']}, forced stops {summary['forced_stops']}"
    more = [("episode", f"dispatch {dispatch.value}, seed {seed}; {incidents}")]
    more += [("deadlock", f"trains {', '.join(map(str, circle))}") for circle in summary["deadlocks"]]
    if out:
        result.write(out)
        more.append(("written", str(out)))
    print_summary(path.name, summary, as_json, more)
    if summary["failure"]:
        raise typer.Exit(1)


def _with_breakdowns(instance: Instance, rate: float | None, length: str | None) -> Instance:
    """The options change the breakdowns that can hit a train anywhere. A rate of 0 also ends departure delays."""
    from aspflat.formats.building import checked_breakdowns

    if rate is None and length is None:
        return instance
    general = next((kind for kind in instance.breakdowns if not kind.at_stops), None)
    steps = (general.min_duration, general.max_duration) if general else _USUAL_LENGTH
    given = steps if length is None else options.whole_numbers(length, "--breakdown-length")
    if len(given) > 2:
        raise InputError(f"--breakdown-length takes MIN,MAX or one number, not {length!r}")
    if rate is None and general is None:
        raise InputError(f"{instance.name} has no breakdowns: --breakdown-length needs a --breakdown-rate")
    rate = general.rate if general and rate is None else rate
    chosen = checked_breakdowns(rate, given[0], given[-1], False, general.earliest if general else 0)
    delays = [kind for kind in instance.breakdowns if kind.at_stops]
    return replace(instance, breakdowns=(*delays, chosen) if rate else ())
