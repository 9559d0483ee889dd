"""The encodings and the user's rules as statements, and what sets them apart from the bundled law."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from clingo.ast import AST, ASTType

from aspflat.formats.asp_trees import atoms, children, number_in, signature
from aspflat.formats.fact_schema import FACTS
from aspflat.formats.wraparound import watches
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.classification import Charge, Classification, Depth, depth_of, greatest, plan_predicates
from aspflat.rules.constants import Constants, evaluated
from aspflat.rules.edits import Edits
from aspflat.rules.encodings import TOP, Encodings, law_predicates
from aspflat.rules.names import DECISIONS, HANDOVER, OF_GROUPS, WORDS, private
from aspflat.rules.normal_form import normal_form
from aspflat.rules.statement import Statement, binding, defined_by, dependents, open_predicates


@dataclass(frozen=True, eq=False)
class Program:
    """The user's statements differ from the files in three ways only: constants have their values, predicates that
    clash with the law's have private names, and weak constraints have tuples of their own. assembly.py builds it.
    """

    encodings: Encodings
    objective: str | None
    """The statements that are for another objective are left out."""
    given: frozenset[Signature]
    """The predicates whose facts come from the instance's file or from an earlier plan, under private names."""
    written: list[Statement]
    """The user's statements as they stand in the files."""
    constants: Constants
    core: list[Statement]
    """The law as the folder has it."""
    edits: Edits
    redefined: list[Statement]
    """The user's statements within `core`."""
    in_copy: list[Statement]
    """What the copy of the encodings says anew about plans, if only by a constraint."""
    stating: list[Statement]
    """The statements that state facts of the instance, and the user's helpers for them."""
    as_written: list[Statement]
    """The user's other statements."""
    own: list[Statement]
    """Those of them that decide about plans."""

    @cached_property
    def normal(self) -> Program:
        """The program that steers the search for plans."""
        elsewhere = law_predicates() | FACTS | {(private(name), arity) for name, arity in self.given}
        return replace(self, own=normal_form(self.own, elsewhere))

    def trees(self, statements: Iterable[Statement]) -> list[AST]:
        """What to ground for these statements, with watches for numbers that wrap around in the user's."""
        return [tree for statement in statements for tree in (statement.tree, *self.watches.get(statement, ()))]

    @cached_property
    def watches(self) -> dict[Statement, list[AST]]:
        return {one: watches(one.tree, WORDS | FACTS) for one in self.theirs if not one.is_numeric_fact}

    @property
    def theirs(self) -> list[Statement]:
        """All of the user's statements, whatever their role."""
        return list(dict.fromkeys(self.as_written + self.redefined + self.stating))

    def module(self, name: str) -> list[Statement]:
        """One of the files that run the law. Where that includes the law, it leaves out what the user has added."""
        statements = self.encodings.statements(name)
        if not self.encodings.copies:
            return list(statements)
        known = self.encodings.unedited(name)
        written = {s.text for s in self.written}
        return [
            s if s.text in known else evaluated(s, {}) for s in statements if s.text in known or s.text not in written
        ]

    @cached_property
    def classifications(self) -> dict[Statement, Classification]:
        """The classification of each statement that the user has written, changed or removed."""
        track = signatures("cell/2 free/1 loose_end/1")
        of_the_map = dependents((statement for statement in self.static if statement in self.core), track) | HANDOVER
        found = {s: Classification(reads_map=bool(s.mentions & of_the_map)) for s in self.as_written}
        for statement in self.own if self.binding else ():
            read = statement.mentions & self.words
            found[statement] = Classification(
                depth_of(set(read)),
                Charge.ADDED if statement.is_weak else Charge.NONE,
                bool(statement.mentions & of_the_map),
            )
        charge = Charge.EDITED if self.edits and self.edits.cost_levels else Charge.NONE
        return found | dict.fromkeys(self.edits.added + self.edits.removed, Classification(Depth.EDIT, charge, True))

    @cached_property
    def classification(self) -> Classification:
        """That of the whole program. A user's own version of the models may read the whole map too."""
        return greatest([*self.classifications.values(), Classification(reads_map=not self.encodings.searches_alike)])

    @property
    def is_edited(self) -> bool:
        return bool(self.edits)

    @property
    def reads_the_law(self) -> bool:
        """Whether judging a plan takes the law's own predicates, and not just the vocabulary."""
        return self.classification.depth >= Depth.LAW

    @cached_property
    def planned(self) -> set[Signature]:
        """The predicates that depend on where the trains are, and not just on the user's own choices."""
        return dependents(self.core + self.as_written + self.own, DECISIONS | OF_GROUPS | HANDOVER)

    @cached_property
    def chosen(self) -> set[Signature]:
        """The predicates that the user's rules leave open."""
        return open_predicates(self.own)

    @cached_property
    def binding(self) -> list[Statement]:
        """Those of the user's statements that can change which plans are lawful, or what they cost."""
        return binding(self.own)

    @property
    def judging(self) -> list[str]:
        """The places of the rules and edits that can make a plan unlawful."""
        return list(dict.fromkeys(one.place for one in self.binding + self.redefined if not one.is_weak))

    @property
    def constraints(self) -> list[str]:
        """The places of the rules that only forbid, so that a program can do without them."""
        return list(dict.fromkeys(one.place for one in self.own if one.only_forbids))

    @cached_property
    def dynamic(self) -> set[Signature]:
        """The predicates whose truth depends on the plan, on the user's choices, or on the trains in a program."""
        return dependents(self.core + self.own, DECISIONS | OF_GROUPS | HANDOVER | self.chosen)

    @cached_property
    def static(self) -> list[Statement]:
        """The definitions that hold whatever the plan is."""
        defining = (s for s in self.core + self.own if s.is_definition or s.kind == ASTType.External)
        return [statement for statement in defining if not statement.mentions & self.dynamic]

    @cached_property
    def about_trains(self) -> set[Signature]:
        """The predicates of the law and of the instance whose first argument is a train."""
        found = (atom for statement in Encodings().statements(TOP) for atom in atoms(statement.tree))
        return {signature(atom) for atom in found if atom.arguments and str(atom.arguments[0]) == "T"}

    @cached_property
    def helpers(self) -> set[Signature]:
        """The user's own predicates."""
        return defined_by(self.own)

    @cached_property
    def words(self) -> set[Signature]:
        """The predicates about the plan that the user's rules read. Up to Depth.VOCABULARY, they are its words."""
        return plan_predicates(self.own, self.dynamic) if self.binding else set()

    @cached_property
    def handover(self) -> list[Statement]:
        """handover.lp. Its last predicate is slow to ground, so aspflat lists it itself unless a rule reads it."""
        is_read = any(s.kind != ASTType.ShowSignature and ("handover", 4) in s.mentions for s in self.as_written)
        statements = []
        for statement in self.module("handover.lp"):
            if ("handover", 4) not in statement.defines:
                statements.append(statement)
            elif is_read:
                body = [literal for literal in statement.tree.body if str(literal) != "not guided"]
                statements.append(statement.with_body(body))
        return statements

    @cached_property
    def names(self) -> set[str]:
        """The names without arguments in the user's files, which a constant could replace."""
        return {name for one in self.written for name in re.findall(r"\b_*[a-z][\w']*\b(?!\()", one.text)}

    @cached_property
    def largest_number(self) -> int:
        terms = (term for s in self.as_written for term in _numbers(s.tree))
        values = (evaluated(constant, self.constants).tree.value for constant in self.constants.values())
        return max(filter(None, map(number_in, (*terms, *values))), default=0)


def _numbers(tree: AST) -> Iterator[AST]:
    """The outermost terms that consist of numbers alone."""
    if number_in(tree) is not None:
        yield tree
    else:
        yield from (term for child in children(tree) for term in _numbers(child))
