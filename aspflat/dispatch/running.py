"""What `aspflat run` and `aspflat.run` do."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.replay import judge_actions
from aspflat.checks.violations import rule_failure
from aspflat.dispatch.custom import run_custom
from aspflat.dispatch.episode import run_episode
from aspflat.dispatch.settings import DispatchSettings
from aspflat.formats.building import checked_breakdowns
from aspflat.formats.load import Changes, Source, load_for
from aspflat.formats.plan_files import PlanFile
from aspflat.formats.reading import PathLike
from aspflat.model.errors import InputError
from aspflat.model.giving_way import without
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.record import Record
from aspflat.solver.foreign_plans import certificate_of, stored_with
from aspflat.solver.instance_part import with_instance_part
from aspflat.solver.result import Result
from aspflat.solver.stopwatch import Stopwatch

_USUAL_LENGTH = (20, 50)


@dataclass(frozen=True)
class Episode:
    """What is to be played, beside the instance and the rules."""

    start: Path | None = None
    """The file or folder of a plan to start from."""
    breakdown_rate: float | None = None
    breakdown_length: tuple[int, int] | None = None
    has_end: bool = True
    custom: Sequence[PathLike] = ()
    replan: Sequence[PathLike] = ()

    def with_breakdowns(self, instance: Instance) -> Instance:
        """The options change the breakdowns that can hit a train anywhere. A rate of 0 also ends departure delays."""
        rate = self.breakdown_rate
        if rate is None and self.breakdown_length is None:
            return instance
        general = next((kind for kind in instance.breakdowns if kind.rate and not kind.at_stops), None)
        steps = self.breakdown_length or ((general.min_duration, general.max_duration) if general else _USUAL_LENGTH)
        if rate is None and general is None:
            raise InputError(f"{instance.name} has no breakdowns: --breakdown-length needs a --breakdown-rate")
        rate = general.rate if general and rate is None else rate
        chosen = checked_breakdowns(rate, *steps, False, general.earliest if general else 0)
        delays = [kind for kind in instance.breakdowns if kind.at_stops]
        return replace(instance, breakdowns=(*delays, chosen) if rate else ())


def run(
    source: Source,
    changes: Changes,
    episode: Episode,
    objective: Objective | None,
    settings: DispatchSettings,
    watch: Stopwatch,
) -> Result:
    """A plan to start from brings its rules and its objective, unless others are given."""

    def with_options(instance: Instance) -> Instance:
        """The scoring comes last: what it asks of headways depends on the breakdowns."""
        instance = episode.with_breakdowns(changes._replace(rewards=None).apply(instance))
        return Changes(rewards=changes.rewards).apply(instance)

    settings = _checked(episode, settings)
    law = settings.law
    if episode.start:
        file, stored = stored_with(episode.start, source, law, objective, changes.trains)
        instance = stored.record.instance
        law = stored.law
        settings = replace(settings, search=replace(settings.search, objective=stored.objective), keeps_timetable=True)
    else:
        instance = load_for(source, changes.trains, law.constants)
    instance, law = with_instance_part(instance, law, with_options)
    instance = instance if episode.has_end else replace(instance, horizon=None)
    settings = replace(settings, law=law)
    if episode.custom:
        return run_custom(instance, episode.custom, episode.replan, settings, watch)
    if not episode.start:
        return run_episode(instance, settings, watch)
    timetable = _timetable(episode.start, file, Problem(law, instance, settings.search.objective), watch)
    return run_episode(instance, settings, watch, timetable.plan).since(timetable)


def _checked(episode: Episode, settings: DispatchSettings) -> DispatchSettings:
    if episode.replan and not episode.custom:
        raise InputError("--replan needs --custom, which names the encoding for the first solve")
    ours = (
        settings.law.has_files,
        episode.start,
        settings.episode_time,
        settings.search.rounds,
        settings.mode != "replan",
    )
    if episode.custom and any(ours):
        raise InputError("--custom takes none of --rules, --encodings, --from, --dispatch, --rounds and --episode-time")
    usual = DispatchSettings.step_limit, DispatchSettings.longest_step
    if episode.custom and (settings.step_limit, settings.longest_step) != usual:
        note = "with --custom, --step-limit and --longest-step have no effect"
        return replace(settings, law=settings.law.noting([note]))
    return settings


def _timetable(path: Path, file: PlanFile, problem: Problem, watch: Stopwatch) -> Record:
    """The plan of a file, if it is lawful. The trains that it leaves on the track stay in their depots."""
    instance = problem.instance
    record = file.record(instance) or judge_actions(instance, file.actions(instance))
    plan = without(instance, record.plan, [index for index, run in enumerate(record.plan.runs) if run.stranded])
    failure = record.failure or check_plan(instance, plan, problem.may_leave_early)
    if problem.law.has_rules and not failure:
        failure = rule_failure(instance, certificate_of(problem, Record(instance, plan), watch).violations)
    if failure:
        raise InputError(f"{path}: this plan cannot be played: {failure.message}")
    return replace(record, plan=plan)
