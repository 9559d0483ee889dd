"""A finished plan together with its law. Every command that judges or explains a folder opens it here."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from aspflat.asp.problem import Problem
from aspflat.formats.folder import PLAN
from aspflat.formats.joining import joined
from aspflat.formats.plan_json import parse_plan_json, plan_json
from aspflat.formats.reading import located
from aspflat.formats.terms import plain_atoms
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.record import Record
from aspflat.rules.law import Law, Stated
from aspflat.rules.lint import check_constants
from aspflat.rules.stored import restored_law
from aspflat.solver.given import with_fastest, with_given_facts
from aspflat.solver.instance_part import stated_facts, with_instance_part
from aspflat.solver.migration import migrated


@dataclass(frozen=True)
class Case:
    record: Record
    law: Law
    """It is narrowed to the objective."""

    @property
    def objective(self) -> Objective:
        return self.law.objective_or_default(self.law.objective)

    @classmethod
    def of(cls, record: Record, given: Law | None = None, objective: Objective | None = None) -> Case:
        """The record's instance has the facts of its stored law. They are derived again if anything is `given`."""
        stored, instance = _stored(record)
        law = _narrowed(_replaced(stored, given or Law()), record, objective)
        if not (given and (given.has_files or given.constants)) and objective in (
            None,
            record.summary.get("objective"),
        ):
            instance, law = with_given_facts(instance, law)
            return cls(replace(record, instance=with_fastest(instance, law)), law)
        stated = stored.stated if "stated" in (record.law or ()) else _stated_anew(record, instance, stored)
        if stated.added:
            replaced = plain_atoms(" ".join(stated.replaced), dotted=False)
            instance = replace(joined(instance, replaced, without=set(stated.added)), line_numbers={})
        return cls._under(record, instance, replace(law, stated=Stated(overridden=stated.overridden)))

    @classmethod
    def _under(cls, record: Record, instance: Instance, law: Law) -> Case:
        """The facts of the law may add track, so the plan is read again."""
        instance, law = with_instance_part(instance, law)
        plan = parse_plan_json(plan_json(record), instance).plan
        return cls(replace(record, instance=instance, plan=plan), law)

    @property
    def lacks_rules(self) -> bool:
        """Whether the plan was made under rules or edits that are neither stored with it nor given."""
        return bool(self.record.summary.get("rules")) and not self.law.has_files

    @property
    def warnings(self) -> list[str]:
        if self.record.summary.get("found_by") == "custom":
            return ["the plan is that of your own encoding, but it is judged by aspflat's encodings alone"]
        return ["the plan was made under rules that its folder does not hold; give --rules"] if self.lacks_rules else []


def law_of(record: Record, given: Law, objective: Objective | None) -> Law:
    """The law for judging a stored plan on an instance that the user names."""
    return _narrowed(_replaced(_stored(record)[0], given, record.instance.constants), record, objective)


def _stored(record: Record) -> tuple[Law, Instance]:
    if not record.law:
        return Law(), record.instance
    with located(Path(record.instance.file).parent / PLAN):
        law = restored_law(record.law)
        return (law, record.instance) if "format" in record.law else migrated(law, record.instance)


def _replaced(stored: Law, given: Law, of_instance: Collection[str] = ()) -> Law:
    """The rules and the encodings that are given take the place of the stored ones, and so does each constant."""
    encodings = given.encodings if given.encodings.copies else stored.encodings
    constants = dict(stored.constants + given.constants)
    law = replace(stored, is_stored=not given.has_files, options=given.options).with_files(
        encodings, given.rules or stored.rules, constants
    )
    if not (constants and (given.has_files or given.constants)):
        return law
    check_constants(law.program, dict(given.constants).keys() - of_instance)
    used = {name: value for name, value in constants.items() if name in law.program.names or name in of_instance}
    return law.with_files(law.encodings, law.rules, used)


def _narrowed(law: Law, record: Record, objective: Objective | None) -> Law:
    """By default the objective is the plan's own, if the law knows it."""
    stored = record.summary.get("objective")
    return law.under(
        law.objective_or_default(objective or next((one for one in law.objectives if one == stored), None))
    )


def _stated_anew(record: Record, instance: Instance, stored: Law) -> Stated:
    """A law of format 1 does not list the facts that it has added."""
    instance, law = with_given_facts(instance, _narrowed(_replaced(stored, Law()), record, None))
    if not (law.has_files and law.program.stating):
        return Stated()
    atoms, _ = stated_facts(Problem(law, with_fastest(instance, law), law.objective_or_default(law.objective)))
    return Stated(added=tuple(atom.text for atom in atoms))
