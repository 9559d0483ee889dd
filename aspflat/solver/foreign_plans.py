"""Judging a plan or actions that a user brings: by the simulator, the checker and the rules."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from aspflat.asp.problem import Problem
from aspflat.checks.certifier import Certifier
from aspflat.checks.certify import Certificate
from aspflat.checks.replay import judge_actions
from aspflat.checks.soundness import as_edited
from aspflat.checks.verifier import verify_in
from aspflat.checks.violations import long_waits, played, rule_failure, rules_broken
from aspflat.formats.folder import PLAN, read_folder
from aspflat.formats.load import Changes, Source, load_for
from aspflat.formats.plan_files import PlanFile
from aspflat.formats.reading import located
from aspflat.model.actions import Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.plan import Plan
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.rules.stored import restored_law
from aspflat.solver.case import Case, law_of
from aspflat.solver.instance_part import with_instance_part
from aspflat.solver.result import Result, result_of
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_USUAL = Settings()
_OF_AN_EPISODE = ("dispatch", "seed", "breakdowns", "forced_stops", "deadlocks", "incidents", "delay")
"""These keys of a summary cannot be derived from the plan, so a check keeps them."""


def check(
    source: Source, plan: Path | None, given: Law, objective: Objective | None, changes: Changes, watch: Stopwatch
) -> Result:
    """An output folder alone; or an instance, and a file with a plan or actions for it."""
    if plan:
        file, stored = stored_with(plan, source, given, objective, changes.trains)
        instance, law = with_instance_part(stored.record.instance, stored.law, changes.apply)
        problem = Problem(law, instance, stored.objective)
        if record := file.record(instance):
            return check_record(replace(problem, instance=record.instance), record, watch)
        return check_actions(problem, file.actions(instance), watch, file.is_recorded(instance))
    if changes != Changes():
        raise InputError("to change the instance, name it and the plan: aspflat check DIR/instance.lp DIR/plan.json")
    if isinstance(source, Instance) or not Path(source).is_dir():
        raise InputError(f"{source}: this is no output folder; to check a file, name the instance and then the plan")
    return _check_folder(Path(source), given, objective, watch)


def _check_folder(path: Path, given: Law, objective: Objective | None, watch: Stopwatch) -> Result:
    """Under its own law, or the one that is given."""
    case = Case.of(read_folder(path), given, objective)
    record = case.record
    problem = Problem(case.law.noting(case.warnings), record.instance, case.objective)
    result = check_record(problem, record, watch)
    # The plan of actions that failed is what the simulator made of them, and that may be flawless.
    if record.failure and record.actions and not (record.outages or result.summary["failure"]):
        return check_actions(problem, record.actions, watch)
    return result


def stored_with(
    path: Path, source: Source, given: Law, objective: Objective | None, trains: int | None
) -> tuple[PlanFile, Case]:
    """A file of a plan, and the instance and law to read it on. A plan.json brings its law and its objective."""
    file = PlanFile(path / PLAN if path.is_dir() else path)
    stored = file.stored.get("law") or {}
    with located(path):
        constants = dict(restored_law(stored).constants if stored else ()) | dict(given.constants)
    instance = load_for(source, trains, tuple(constants.items()))
    instance = replace(instance, cut_off={*instance.cut_off, *file.stored.get("cut_off", ())})
    record = Record(instance, Plan(()), summary=file.stored.get("summary", {}), law=stored)
    return file, Case(record, law_of(record, given, objective))


def check_actions(problem: Problem, actions: Actions, watch: Stopwatch, has_breakdowns: bool = False) -> Result:
    watch.begin("verify", "replaying")
    record = judge_actions(problem.instance, actions, has_breakdowns)
    if record.outages and not record.failure:  # As for a played episode, the actions that are kept need no breakdowns.
        result = check_record(problem, replace(record, actions=None), watch)
    else:
        is_judged = record.failure is None and problem.law.has_rules
        result = _result(problem, record, certificate_of(problem, record, watch) if is_judged else None, watch)
    reward = record.summary["reward"]
    return result.with_keys(reward=reward and round(reward, 6))


def check_record(problem: Problem, record: Record, watch: Stopwatch) -> Result:
    """A plan, with the actions that are to carry it out. Where it has none, the encodings derive them."""

    def replayed(actions: Actions | None) -> Record:
        watch.begin("verify", "replaying")
        try:
            with Pool(replace(problem, instance=played(record))) as pool:
                return replace(record, failure=verify_in(pool, _USUAL.cores, record.plan, actions))
        except Abandoned as reason:
            raise InputError(f"{problem.instance.file}: the plan could not be replayed: {reason}") from None

    checked = replayed(record.actions)
    certificate = None
    if checked.failure is None and (record.actions is None or problem.law.has_rules):
        certificate = certificate_of(problem, record, watch)
        if record.actions is None and not (certificate.violations or certificate.errors):
            checked = replayed(certificate.actions)
    return _result(problem, checked, certificate, watch)


def certificate_of(problem: Problem, record: Record, watch: Stopwatch, settings: Settings = _USUAL) -> Certificate:
    watch.begin("certify")
    with Pool(as_edited(replace(problem, instance=played(record)))) as pool:
        certifier = Certifier(
            pool.problem, record.plan, pool, settings.cores, settings.time_limit, watch.listener.on_stage
        )
        return certifier.certificate()


def judged_result(
    problem: Problem, record: Record, certificate: Certificate | None, watch: Stopwatch, **keys: Any
) -> Result:
    """For a plan that may break rules. Without a certificate, only the checker and the simulator have judged it."""
    violations = (certificate.violations if certificate else []) + long_waits(record)
    record = replace(record, failure=record.failure or rule_failure(problem.instance, violations))
    result = result_of(problem, record, certificate, watch.seconds(), **keys)
    return result.with_keys(broken_rules=rules_broken(problem.instance, violations))


def _result(problem: Problem, record: Record, certificate: Certificate | None, watch: Stopwatch) -> Result:
    reasons = {index: "it does not set out" for index, run in enumerate(record.plan.runs) if not run.states}
    episode = {key: record.summary[key] for key in _OF_AN_EPISODE if key in record.summary}
    for one in record.listed("left_out", train=int | str, reason=str) if episode else ():
        reasons[problem.instance.indices.get(str(one["train"]), -1)] = one["reason"]
    result = judged_result(problem, record, certificate, watch, found_by="file", reasons=reasons).with_keys(**episode)
    if not (failure := result.record and result.record.failure):
        return result.with_keys(failure_at=None)
    where = {"train": problem.instance.trains[failure.train].id, "step": failure.step, "cell": failure.cell}
    return result.with_keys(status="invalid", failure_at=where)
