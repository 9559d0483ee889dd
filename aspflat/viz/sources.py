"""A record to draw, from whatever the user brings."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from aspflat.checker import check_plan
from aspflat.formats.facts_writer import place_text
from aspflat.formats.plan_files import contents, parse_atoms, read_actions, read_plan
from aspflat.formats.reading import located, read_text
from aspflat.formats.terms import Atom, Function, term_text
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Record
from aspflat.verify import judge_actions
from aspflat.viz.program import Program, bundled_predicates

ENTERS, HANDOVER = ("enters", 4), ("handover", 4)


def without_plan(instance: Instance) -> Record:
    return Record(instance, Plan((Run(),) * len(instance.trains)))


def with_answer(instance: Instance, path: Path) -> Record:
    """A plan is taken as it is, and checked. Bare actions are played in the simulator."""
    if "plan" in contents(path):
        plan = read_plan(path, instance)
        record = Record(instance, plan, failure=check_plan(instance, plan))
    else:
        record = judge_actions(instance, read_actions(path, instance))
    with suppress(InputError):  # A plan.json or a table of actions has no atoms.
        record = replace(record, answer=_facts(parse_atoms(read_text(path))))
    return record


def drawable(record: Record, origin: Path, program: Program) -> Record:
    """The record with an answer that is nothing but facts, holds enters/4, and defines no predicate of the pictures."""
    text = record.answer
    if program.is_bundled:  # Of a large answer set, the bundled views need little that the plan does not tell.
        text = "\n".join(line if "handover(" in line else "" for line in text.splitlines())
    with located(origin):
        atoms = parse_atoms(text)
    predicates = set(map(_predicate, atoms))
    taken = set() if program.is_bundled else (predicates & bundled_predicates()) - {ENTERS, HANDOVER}
    if taken:
        names = ", ".join(f"{name}/{arity}" for name, arity in sorted(taken))
        program.warn(f"{origin}: the pictures define {names} themselves, so those atoms are left out")
    kept = {HANDOVER} if program.is_bundled else predicates - taken - {ENTERS}
    facts = _facts([atom for atom in atoms if _predicate(atom) in kept])
    return replace(record, answer=facts + "".join(_enters(record)))


def with_handovers(record: Record, encodings: Path | None) -> Record:
    """Plain clingo and foreign encodings show no handover/4. The encodings derive it from the plan."""
    if "handover(" in record.answer:
        return record
    from aspflat.asp.certify import certify
    from aspflat.asp.law import Law

    certificate = certify(Law.load(encodings=encodings), record.instance, "flowtime", record.plan)
    if certificate.violations:
        raise InputError(f"this plan has no reservation order, because it breaks {certificate.violations[0].rule}")
    handovers = [atom for atom in parse_atoms(certificate.answer) if _predicate(atom) == HANDOVER]
    return replace(record, answer=record.answer + _facts(handovers))


def _predicate(atom: Atom) -> tuple[str, int]:
    return atom.name, len(atom.arguments)


def _facts(atoms: list[Atom]) -> str:
    """An answer set may also show numbers, strings and tuples, which cannot be facts."""
    named = (atom for atom in atoms if atom.name.lstrip("-_")[:1].isalpha())
    return "".join(f"{term_text(Function(atom.name, atom.arguments))}.\n" for atom in named)


def _enters(record: Record) -> Iterator[str]:
    for train, run in zip(record.instance.trains, record.plan.runs, strict=True):
        for state, step in zip(run.states, run.steps, strict=True):
            yield f"enters({train.id},{place_text(record.instance.network, state)},{step}).\n"
