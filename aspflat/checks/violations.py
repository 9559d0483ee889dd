"""Certifying a plan from elsewhere, and its violations in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from aspflat.checks.evaluation import PlanAtom, Violation
from aspflat.formats.facts_writer import cell_text
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.occupancy import overstays
from aspflat.model.record import Failure, Record
from aspflat.model.scoring import SCORINGS


def as_played(instance: Instance) -> Instance:
    """For judging an episode: a breakdown can keep a train waiting where a plan must not, and apart from its line."""
    scoring = instance.scoring if instance.may_wait.all() else SCORINGS["default"]
    return replace(instance, scoring=scoring, wait_limits={}, section_gap=0, repeats={})


def long_waits(record: Record) -> list[Violation]:
    """The waits of an episode that go past their limit. A train has to stay for as long as it is broken down."""
    instance = record.instance
    repaired = defaultdict(list)
    found = []
    for train, first, last in record.outages:
        repaired[train].append((first, last + 1))
    for index, run in enumerate(record.plan.runs if record.outages else ()):
        for visit, due in overstays(instance, instance.trains[index], run):
            entered, left, cell = run.steps[visit], run.steps[visit + 1], instance.network.cell(run.states[visit])
            if left - due > sum(max(0, min(end, left) - max(first, entered)) for first, end in repaired[index]):
                fact = f"wait_limit({cell_text(cell)},{instance.wait_limits[cell]})"
                found.append(Violation(fact, (index,), (PlanAtom(index, "waits", (cell,), due),)))
    return found


def rule_and_trains(instance: Instance, violation: Violation) -> str:
    trains = f" for {instance.named(violation.trains)}" if violation.trains else ""
    is_place = violation.rule.rpartition(":")[2].isdigit()
    return f"{'the rule at ' if is_place else ''}{violation.rule}{trains}"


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


def rules_broken(instance: Instance, violations: Sequence[Violation]) -> list[Json]:
    distinct = sorted({(violation.rule, violation.trains) for violation in violations})
    return [{"rule": rule, "trains": instance.ids(trains)} for rule, trains in distinct]


def played(record: Record) -> Instance:
    """The instance by which the record's plan is judged."""
    if record.outages:
        return as_played(record.instance)
    return replace(record.instance, repeats={}) if record.is_episode else record.instance
