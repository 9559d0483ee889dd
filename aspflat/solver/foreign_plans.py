"""Judging a plan or actions that a user brings: by the simulator, the checker and the rules."""

from __future__ import annotations

import time
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.asp.program.law import Law
from aspflat.checks.certify import Certificate
from aspflat.checks.checker import check_plan
from aspflat.checks.replay import judge_actions, verify
from aspflat.checks.violations import as_played, certified, excused_waits, rule_failure, rules_broken
from aspflat.model.actions import Actions
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective, plan_cost
from aspflat.model.record import Record
from aspflat.solver.result import Result, summarize
from aspflat.solver.settings import Settings


def check_actions(instance: Instance, actions: Actions, law: Law, objective: Objective) -> Result:
    began = time.monotonic()
    record = judge_actions(instance, actions)
    judged = record.failure is None and not law.is_bundled
    certificate = certified(Problem(law, instance, objective), record.plan, Settings().cores) if judged else None
    return _result(record, certificate, law, objective, began)


def check_record(record: Record, law: Law, objective: Objective) -> Result:
    """A plan, with the actions that are to carry it out. Where it has none, the encodings derive them."""
    began, plan, early = time.monotonic(), record.plan, objective == "reward"
    instance = as_played(record.instance) if record.outages else record.instance
    certificate = None
    failure = verify(instance, plan, record.actions, early) if record.actions else check_plan(instance, plan, early)
    if failure is None and not (record.actions and law.is_bundled):
        certificate = certified(Problem(law, instance, objective), plan, Settings().cores)
        if not record.actions:
            record = replace(record, actions=certificate.actions)
            failure = None if certificate.violations else verify(instance, plan, record.actions, early)
    return _result(replace(record, failure=failure), certificate, law, objective, began)


def _result(record: Record, certificate: Certificate | None, law: Law, objective: Objective, began: float) -> Result:
    instance, violations = record.instance, certificate.violations if certificate else []
    failure = record.failure or rule_failure(instance, violations)
    cost = (
        certificate.evaluation.cost
        if certificate and not law.is_bundled
        else plan_cost(instance, objective, record.plan)
    )
    summary = summarize(
        Problem(law, instance, objective), record.plan, cost,
        found_by="file", verified=failure is None, failure=failure, seconds={"verify": time.monotonic() - began},
        reasons={index: "it does not set out" for index, run in enumerate(record.plan.runs) if not run.states},
        warnings=law.warnings_for(instance, objective) + excused_waits(record),
    )  # fmt: skip
    summary |= {"broken_rules": rules_broken(instance, violations), "failure_at": None}
    if failure:
        where = {"train": instance.trains[failure.train].id, "step": failure.step, "cell": failure.cell}
        summary |= {"status": "invalid", "failure_at": where}
    answer = certificate.answer if certificate else record.answer
    return Result(summary, replace(record, answer=answer, summary=summary, failure=failure))
