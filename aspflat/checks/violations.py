"""Certifying a plan from elsewhere, and its violations in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from aspflat.asp.problem import Problem
from aspflat.asp.worker import Abandoned, Worker
from aspflat.checks.certify import Certificate
from aspflat.checks.deadlock import named
from aspflat.checks.evaluation import Violation
from aspflat.checks.slices import certify_in_slices
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.model.record import Failure
from aspflat.model.scoring import SCORINGS


def as_played(instance: Instance) -> Instance:
    """For judging an episode: a breakdown can keep a train waiting even where a plan must not."""
    return instance if instance.may_wait.all() else replace(instance, scoring=SCORINGS["default"])


def certified(problem: Problem, plan: Plan, cores: int) -> Certificate:
    worker = Worker(problem)
    try:
        return certify_in_slices(problem, plan, worker, cores)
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
        atom = max(violation.atoms, key=lambda atom: atom.step or 0, default=None)
        train = atom.train if atom else min(violation.trains, default=0)
        step, cell = (atom.step, atom.cells[-1] if atom.cells else None) if atom else (None, None)
        place = "".join(f" {word} {value}" for word, value in (("at step", step), ("on", cell)) if value is not None)
        failures.append(Failure(train, step or 0, cell, f"{rule_and_trains(instance, violation)} is broken{place}"))
    return min(failures, key=lambda failure: failure.step, default=None)


def rules_broken(instance: Instance, violations: Sequence[Violation]) -> list[dict[str, Any]]:
    distinct = sorted({(violation.rule, violation.trains) for violation in violations})
    return [{"rule": rule, "trains": [instance.trains[train].id for train in trains]} for rule, trains in distinct]
