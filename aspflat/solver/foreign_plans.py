"""Judging a plan or actions that a user brings: by the simulator, the checker and the rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from aspflat.asp.problem import Problem
from aspflat.checks.certify import Certificate
from aspflat.checks.checker import check_plan
from aspflat.checks.replay import judge_actions, verify
from aspflat.checks.violations import as_played, certified, long_waits, rule_failure, rules_broken
from aspflat.engines.state import Listener
from aspflat.formats.folder import PLAN, read_folder
from aspflat.formats.load import load_for
from aspflat.formats.plan_files import contents, is_plan_json, is_recorded, read_actions, read_plan
from aspflat.formats.plan_json import parse_plan_json, stored_keys
from aspflat.formats.reading import located, read_text
from aspflat.model.actions import Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.plan import Plan
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.solver.case import Case, law_of
from aspflat.solver.instance_part import with_instance_part
from aspflat.solver.result import Result, result_of
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch


def check_folder(path: Path, given: Law, objective: Objective | None, watch: Stopwatch) -> Result:
    """An output folder, under its own law or the one that is given."""
    if not path.is_dir():
        raise InputError(f"{path}: this is no output folder; to check a file, name the instance and then the plan")
    case = Case.of(read_folder(path), given, objective)
    record = case.record
    law = case.law.noting(case.warnings)
    result = check_record(record, law, case.objective, watch)
    # The plan of actions that failed is what the simulator made of them, and that may be flawless.
    if record.failure and record.actions and not (record.outages or result.summary["failure"]):
        return check_actions(record.instance, record.actions, law, case.objective, watch)
    return result


def check_file(
    source: Path,
    path: Path,
    given: Law,
    objective: Objective | None,
    watch: Stopwatch,
    options: Callable[[Instance], Instance],
    trains: int | None,
) -> Result:
    """A plan or actions for the instance at `source`. A plan.json brings its law, its objective and its breakdowns."""
    path = path / PLAN if path.is_dir() else path
    held = contents(path)
    with located(path):
        stored = stored_keys(text) if is_plan_json(text := read_text(path)) else {}
    instance = load_for(source, trains)
    instance = replace(instance, cut_off={*instance.cut_off, *stored.get("cut_off", ())})
    law = law_of(Record(instance, Plan(()), summary=stored.get("summary", {}), law=stored.get("law")), given, objective)
    instance, law = with_instance_part(instance, law, options)
    objective = law.objective_or_default(law.objective)
    actions = read_actions(path, instance) if "actions" in held else None
    if "plan" not in held:
        return check_actions(instance, actions or {}, law, objective, watch, is_recorded(path, instance))
    with located(path):
        record = parse_plan_json(text, instance) if stored else None
    return check_record(record or Record(instance, read_plan(path, instance), actions), law, objective, watch)


def check_actions(
    instance: Instance,
    actions: Actions,
    law: Law,
    objective: Objective,
    watch: Stopwatch | None = None,
    has_breakdowns: bool = False,
) -> Result:
    watch = watch or Stopwatch(Listener())
    problem = Problem(law.under(objective), instance, objective)
    watch.begin("verify", "replaying")
    record = judge_actions(instance, actions, has_breakdowns)
    if record.outages and not record.failure:  # As for a played episode, the actions that are kept need no breakdowns.
        result = check_record(replace(record, actions=None), law, objective, watch)
    else:
        is_judged = record.failure is None and problem.law.has_rules
        result = _result(problem, record, _certificate(problem, record, watch) if is_judged else None, watch)
    reward = record.summary["reward"]
    return result.with_keys(reward=reward and round(reward, 6))


def check_record(record: Record, law: Law, objective: Objective, watch: Stopwatch | None = None) -> Result:
    """A plan, with the actions that are to carry it out. Where it has none, the encodings derive them."""
    watch, plan, early = watch or Stopwatch(Listener()), record.plan, objective == "reward"
    problem = Problem(law.under(objective), record.instance, objective)
    actions = record.actions
    played = as_played(record.instance) if record.outages else record.instance
    watch.begin("verify", "replaying")
    failure = check_plan(played, plan, early) if actions is None else verify(played, plan, actions, early)
    certificate = None
    if failure is None and (actions is None or problem.law.has_rules):
        certificate = _certificate(replace(problem, instance=played), record, watch)
        if actions is None and not (certificate.violations or certificate.doubt):
            watch.begin("verify", "replaying")
            actions = certificate.actions
            failure = verify(played, plan, actions, early)
    return _result(problem, replace(record, actions=actions, failure=failure), certificate, watch)


def _certificate(problem: Problem, record: Record, watch: Stopwatch) -> Certificate:
    watch.begin("certify")
    return certified(problem, record.plan, Settings().cores, Settings().time_limit, watch.listener.on_stage)


def _result(problem: Problem, record: Record, certificate: Certificate | None, watch: Stopwatch) -> Result:
    """Without a certificate, the plan is judged by the checker and the simulator alone."""
    instance = problem.instance
    if certificate is None:
        cost = problem.cost(record.plan.by_index)
        certificate = Certificate([], cost, record.answer)
    violations = certificate.violations + long_waits(record)
    errors = [certificate.doubt] if certificate.doubt else []
    failure = record.failure or rule_failure(instance, violations)
    result = result_of(
        problem, replace(record, answer="" if errors else certificate.answer, failure=failure), certificate.cost,
        watch.seconds(), found_by="file", is_checked=not errors, warnings=certificate.warnings, errors=errors,
        reasons={index: "it does not set out" for index, run in enumerate(record.plan.runs) if not run.states},
    ).with_keys(broken_rules=rules_broken(instance, violations), failure_at=None)  # fmt: skip
    if failure is None:
        return result
    where = {"train": instance.trains[failure.train].id, "step": failure.step, "cell": failure.cell}
    return result.with_keys(status="invalid", failure_at=where)
