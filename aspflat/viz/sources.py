"""A record to draw, from whatever the user brings."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from aspflat.checks.certify import certify
from aspflat.checks.checker import check_plan
from aspflat.checks.replay import judge_actions
from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.plan_files import PlanFile, parse_atoms
from aspflat.formats.reading import located
from aspflat.formats.terms import Atom, plain_atoms
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.viz.program import Program, bundled_predicates

ENTERS, HANDOVER = ("enters", 4), ("handover", 4)


def without_plan(instance: Instance) -> Record:
    return Record(instance, Plan.empty(instance.trains))


def with_answer(instance: Instance, path: Path) -> Record:
    """A plan is taken as it is, and checked. Bare actions are played in the simulator."""
    file = PlanFile(path)
    if found := file.record(instance):
        record = Record(instance, found.plan, failure=check_plan(instance, found.plan))
    else:
        record = judge_actions(instance, file.actions(instance), file.is_recorded(instance))
    return replace(record, answer=_facts(file.atoms))


def drawable(record: Record, origin: Path | str, program: Program, views: Collection[str]) -> Record:
    """The record with an answer that is nothing but the facts that the pictures may use beside the plan.

    `origin` names the answer in messages. A large one takes seconds to read, so it is read only as far as needed.
    """
    with_order = "order" in views
    with located(origin):
        if program.is_bundled:
            lines = record.answer.splitlines() if with_order else ()
            atoms = _handovers("\n".join(line if "handover(" in line else "" for line in lines))
        else:
            own = " ".join(text for texts in record.instance.own_facts.values() for text in texts)
            atoms = _without_clashes(
                parse_atoms(record.answer) + plain_atoms(own, dotted=False), origin, program, views
            )
    if with_order and all(atom.signature != HANDOVER for atom in atoms):
        atoms += _derived_handovers(record, program.folder.parent)
    return replace(record, answer=_facts(atoms))


def _without_clashes(atoms: list[Atom], origin: Path | str, program: Program, views: Collection[str]) -> list[Atom]:
    """An answer's step/1 or track/5, say, would be taken for the pictures' own."""
    taken = ({atom.signature for atom in atoms} & bundled_predicates(views)) - {HANDOVER}
    if names := ", ".join(f"{name}/{arity}" for name, arity in sorted(taken - {ENTERS})):
        program.warn(f"{origin}: the pictures define {names} themselves, so those atoms are left out")
    return [atom for atom in atoms if atom.signature not in taken]


def _derived_handovers(record: Record, encodings: Path) -> list[Atom]:
    """Plain clingo and foreign encodings show no handover/4. The encodings derive it from the plan."""
    certificate = certify(
        Law.load(encodings=None if encodings == ENCODINGS else encodings), record.instance, "flowtime", record.plan
    )
    if certificate.violations:
        raise InputError(f"this plan has no reservation order, because it breaks {certificate.violations[0].rule}")
    return _handovers(certificate.answer)


def _handovers(answer: str) -> list[Atom]:
    return [atom for atom in parse_atoms(answer) if atom.signature == HANDOVER]


def _facts(atoms: list[Atom]) -> str:
    """An answer set may also show numbers, strings and tuples, which cannot be facts."""
    named = (atom for atom in atoms if atom.name.lstrip("-_")[:1].isalpha())
    return "".join(f"{atom.text}.\n" for atom in named)
