"""The encodings and the user's rules as statements, and what sets them apart from the bundled law."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from functools import cache, cached_property, lru_cache
from pathlib import Path

import clingo
from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.asp.syntax import Signature, Statement, dependents, parse, walk
from aspflat.bundled import ENCODINGS
from aspflat.model.errors import InputError

TOP = "aspflat.lp"
DECISIONS = frozenset(
    {("runs", 1), ("sets_out", 3), ("move", 6), ("wait", 5), ("ends", 3), ("passes", 3), ("skips", 2), ("serves", 5)}
)
"""What the law leaves to choose. A plan fixes these, and everything else follows."""
WORDS = frozenset(
    {("at", 3), ("occupies", 3), ("moves", 4), ("visits", 2), ("departs", 2), ("arrives", 2), ("runs", 1)}
)
"""The vocabulary's words about a plan."""
PRIVATE = "'own"
"""The ending that sets a user's name apart from the same name in the law."""
_KEEPING_APART = ("collisions.lp", "reservation.lp", "length.lp")


class Program:
    """`core` is the law as the folder has it. `own` is what the user has added, there or in files of rules."""

    def __init__(self, folder: Path, rules: tuple[Path, ...], constants: tuple[str, ...]) -> None:
        bundled = module(ENCODINGS / TOP)
        law = _without_parts(bundled if folder == ENCODINGS else parse(folder / TOP))
        known, kept = {s.text for s in bundled}, {s.text for s in law}
        self.defined = {name for statement in bundled for name in statement.defines}
        self.facts = {name for s in bundled for name in s.mentions} - self.defined - SUPPLIED | {("size", 2)}
        """The predicates of an instance."""
        self.removed = [s for s in _without_parts(bundled) if s.text not in kept and _matters(s)]
        added = [s for s in law if s.text not in known]
        self.redefined = [s for s in added if s.defines & self.defined]
        additions = [s for s in added if s not in self.redefined]
        self.core = [s for s in law if s not in additions]
        written = _without_parts([statement for path in rules for statement in parse(path)])
        self.private_constants = _reserved_constants(bundled, written, constants)
        self.own = additions + self._made_private(written)
        self.written = written
        """The files of rules as the user wrote them."""

    @property
    def altered(self) -> bool:
        return bool(self.redefined or self.removed)

    @property
    def alters_costs(self) -> bool:
        return any(not (s.is_constraint and Path(s.file).name in _KEEPING_APART) for s in self.removed + self.redefined)

    @cached_property
    def dynamic(self) -> set[Signature]:
        """The predicates whose truth depends on the plan."""
        chosen = {name for s in self.own if s.kind == ASTType.Rule and not s.is_definition for name in s.defines}
        return dependents(self.core + self.own, DECISIONS | chosen)

    @cached_property
    def helpers(self) -> set[Signature]:
        """The user's own predicates."""
        return {name for statement in self.own for name in statement.defines}

    @cached_property
    def words(self) -> set[Signature] | None:
        """The words of the vocabulary that the user's rules use; None if they look at more of the law than that."""
        used = {name for statement in self.own for name in statement.mentions} & self.dynamic - self.helpers
        return used if used <= WORDS and not self.altered else None

    @cached_property
    def largest_number(self) -> int:
        terms = (term.symbol for s in self.own for term in walk(s.tree, ASTType.SymbolicTerm))
        return max((term.number for term in terms if term.type == clingo.SymbolType.Number), default=0)

    def _made_private(self, written: list[Statement]) -> list[Statement]:
        """Rename the user's predicates and constants where the law has the same names for its own purposes."""
        for statement in written:
            for name, arity in statement.defines & (WORDS | self.facts):
                home = "follows from the plan" if (name, arity) in WORDS else "belongs in the instance's facts"
                raise InputError(f"{statement.place}: rules cannot define {name}/{arity}, which {home}")
        taken = self.defined | SUPPLIED
        clashing = {name for statement in written for name in statement.defines} & taken
        if not clashing and not self.private_constants:
            return written
        renaming = _Renaming(clashing, self.private_constants)
        return [Statement(renaming(statement.tree), statement.file) for statement in written]


SUPPLIED = frozenset(
    {("togo", 3), ("travel", 2), ("guided", 0), ("penalty", 2), ("cancelling", 2), ("seed", 4)}
    | {("held", 5), ("kept", 4), ("stepped", 5), ("handover", 4), ("claims", 3), ("stretch", 2), ("junction", 1)}
    | {("touches", 2), ("plain", 2), ("along", 2)}
)
"""Predicates that aspflat adds to the law from outside aspflat.lp."""


def private(name: str) -> str:
    return name + PRIVATE


class _Renaming(ast.Transformer):
    def __init__(self, predicates: Collection[Signature], constants: Collection[str]) -> None:
        self.predicates, self.constants = predicates, constants

    def visit_SymbolicAtom(self, atom: AST) -> AST:
        return atom.update(symbol=self._predicate(atom.symbol))

    def _predicate(self, term: AST) -> AST:
        if term.ast_type == ASTType.Pool:
            return term.update(arguments=[self._predicate(one) for one in term.arguments])
        if term.ast_type == ASTType.Function and (term.name, len(term.arguments)) in self.predicates:
            term = term.update(name=private(term.name))
        return term.update(**self.visit_children(term))

    def visit_SymbolicTerm(self, term: AST) -> AST:
        name = str(term.symbol)
        return term.update(symbol=clingo.Function(private(name))) if name in self.constants else term

    def visit_Definition(self, definition: AST) -> AST:
        name = private(definition.name) if definition.name in self.constants else definition.name
        return definition.update(name=name, value=self(definition.value))

    def visit_ShowSignature(self, show: AST) -> AST:
        return show.update(name=private(show.name)) if (show.name, show.arity) in self.predicates else show


@cache
def module(path: Path) -> list[Statement]:
    return parse(path)


@lru_cache(maxsize=4)
def program_of(folder: Path, rules: tuple[Path, ...], constants: tuple[str, ...], stamp: float) -> Program:
    """`stamp` tells one loading of the same files from the next."""
    return Program(folder, rules, constants)


def _without_parts(statements: Iterable[Statement]) -> list[Statement]:
    statements = list(statements)
    for statement in statements:
        if statement.kind == ASTType.Program and statement.tree.name != "base":
            raise InputError(f"{statement.place}: rules need no #program parts; this one would never be grounded")
    return [statement for statement in statements if statement.kind != ASTType.Program]


def _matters(statement: Statement) -> bool:
    """Whether removing a statement of the law changes which plans there are, or what they cost."""
    shown = Path(statement.file).name == "actions.lp"
    return statement.kind in (ASTType.Rule, ASTType.Minimize, ASTType.External) and not shown


def _reserved_constants(bundled: list[Statement], written: list[Statement], constants: tuple[str, ...]) -> set[str]:
    """The user's constants that the law uses as plain names, such as the heading n."""
    names = {*constants, *(s.tree.name for s in written if s.kind == ASTType.Definition)}
    return names & {word for statement in bundled for word in re.findall(r"\b[a-z]\w*\b(?!\()", statement.text)}
