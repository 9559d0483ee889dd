"""Judging a plan or actions that a user brings: by the simulator, the checker and the rules."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from aspflat.asp.certify import Certificate
from aspflat.asp.law import Law
from aspflat.asp.lint import unknown_places
from aspflat.asp.model import Problem
from aspflat.asp.slices import certify_apart
from aspflat.asp.verdict import Violation
from aspflat.asp.worker import Abandoned, Worker
from aspflat.checker import check_plan
from aspflat.deadlock import named
from aspflat.model.actions import Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective, plan_cost
from aspflat.model.plan import Plan
from aspflat.model.record import Failure, Record
from aspflat.model.scoring import SCORINGS
from aspflat.result import Result, summarize
from aspflat.settings import Settings
from aspflat.verify import judge_actions, verify


def check_actions(instance: Instance, actions: Actions, law: Law, objective: Objective) -> Result:
    began = time.monotonic()
    record = judge_actions(instance, actions)
    judged = record.failure is None and not law.is_bundled
    return _result(record, certified(law, instance, objective, record.plan) if judged else None, law, objective, began)


def check_record(record: Record, law: Law, objective: Objective) -> Result:
    """A plan, with the actions that are to carry it out. Where it has none, the encodings derive them."""
    began, plan, early = time.monotonic(), record.plan, objective == "reward"
    instance = as_played(record.instance) if record.outages else record.instance
    certificate = None
    failure = verify(instance, plan, record.actions, early) if record.actions else check_plan(instance, plan, early)
    if failure is None and not (record.actions and law.is_bundled):
        certificate = certified(law, instance, objective, plan)
        if not record.actions:
            record = replace(record, actions=certificate.actions)
            failure = None if certificate.violations else verify(instance, plan, record.actions, early)
    return _result(replace(record, failure=failure), certificate, law, objective, began)


def as_played(instance: Instance) -> Instance:
    """For judging an episode: a breakdown can keep a train waiting even where a plan must not."""
    return instance if instance.may_wait.all() else replace(instance, scoring=SCORINGS["default"])


def certified(
    law: Law, instance: Instance, objective: Objective, plan: Plan, threads: int | None = None
) -> Certificate:
    problem = Problem(law, instance, objective)
    worker = Worker(problem)
    try:
        return certify_apart(problem, plan, worker, Settings(threads=threads).cores)
    except Abandoned as reason:
        raise InputError(f"the plan could not be judged against the rules: {reason}") from None
    finally:
        worker.stop()


def rule_and_trains(instance: Instance, violation: Violation) -> str:
    trains = f" for {named(instance, violation.trains)}" if violation.trains else ""
    return f"the rule at {violation.rule}{trains}"


def rule_failure(instance: Instance, violations: Sequence[Violation]) -> Failure | None:
    """The violation that is complete soonest."""
    failures = []
    for violation in violations:
        deed = max(violation.deeds, key=lambda deed: deed.step or 0, default=None)
        train = deed.train if deed else min(violation.trains, default=0)
        step, cell = (deed.step, deed.cells[-1] if deed.cells else None) if deed else (None, None)
        place = "".join(f" {word} {value}" for word, value in (("at step", step), ("on", cell)) if value is not None)
        failures.append(Failure(train, step or 0, cell, f"{rule_and_trains(instance, violation)} is broken{place}"))
    return min(failures, key=lambda failure: failure.step, default=None)


def rules_broken(instance: Instance, violations: Sequence[Violation]) -> list[dict[str, Any]]:
    distinct = sorted({(violation.rule, violation.trains) for violation in violations})
    return [{"rule": rule, "trains": [instance.trains[train].id for train in trains]} for rule, trains in distinct]


def _result(record: Record, certificate: Certificate | None, law: Law, objective: Objective, began: float) -> Result:
    instance, violations = record.instance, certificate.violations if certificate else []
    failure = record.failure or rule_failure(instance, violations)
    cost = (
        certificate.verdict.cost if certificate and not law.is_bundled else plan_cost(instance, objective, record.plan)
    )
    summary = summarize(
        instance, objective, record.plan, cost,
        found_by="file", verified=failure is None, failure=failure, seconds={"verify": time.monotonic() - began},
        reasons={index: "it does not set out" for index, run in enumerate(record.plan.runs) if not run.states},
        warnings=[*law.warnings, *(unknown_places(law.program, instance) if law.has_files else ())],
    )  # fmt: skip
    summary |= {"broken_rules": rules_broken(instance, violations), "failure_at": None}
    if failure:
        where = {"train": instance.trains[failure.train].id, "step": failure.step, "cell": failure.cell}
        summary |= {"status": "invalid", "failure_at": where}
    answer = certificate.answer if certificate else record.answer
    return Result(summary, replace(record, answer=answer, summary=summary, failure=failure))
