"""A statement of a program: what it defines and mentions, and which others it depends on."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats.asp_trees import Signature, atoms, signature, walk


@dataclass(frozen=True, eq=False)
class Statement:
    tree: AST
    file: str

    @property
    def place(self) -> str:
        return f"{self.file}:{self.tree.location.begin.line}"

    @cached_property
    def text(self) -> str:
        return str(self.tree)

    @cached_property
    def kind(self) -> ASTType:
        return self.tree.ast_type

    @cached_property
    def is_constraint(self) -> bool:
        if self.kind != ASTType.Rule or self.tree.head.ast_type != ASTType.Literal:
            return False
        head = self.tree.head.atom
        return head.ast_type == ASTType.BooleanConstant and not head.value

    @property
    def is_weak(self) -> bool:
        return self.kind == ASTType.Minimize

    @cached_property
    def is_definition(self) -> bool:
        """A fact or a plain rule: without a user, it has no effect."""
        return self.kind == ASTType.Rule and self.tree.head.ast_type == ASTType.Literal and bool(self.defines)

    @property
    def can_fail_or_cost(self) -> bool:
        """Whether adding it may change which plans there are, or what they cost. `p :- not p.` is such a one."""
        if self.is_definition:
            return any(mark in self.text for mark in ("not ", "{", ": ")) or self.text.startswith("-")
        return self.kind in (ASTType.Rule, ASTType.Minimize, ASTType.Edge)

    @cached_property
    def defines(self) -> frozenset[Signature]:
        if self.kind == ASTType.External:
            return frozenset(map(signature, atoms(self.tree.atom)))
        if self.kind != ASTType.Rule:
            return frozenset()
        head = self.tree.head
        if head.ast_type == ASTType.TheoryAtom:
            return frozenset()
        if head.ast_type == ASTType.Literal:
            return frozenset(map(signature, atoms(head)) if head.sign == ast.Sign.NoSign else ())
        elements = (getattr(element, "condition", element) for element in head.elements)
        elements = head.elements if head.ast_type != ASTType.HeadAggregate else elements
        return frozenset(signature(atom) for element in elements for atom in atoms(element.literal))

    @cached_property
    def negates(self) -> frozenset[Signature]:
        literals = (one for one in walk(self.tree, ASTType.Literal) if one.sign != ast.Sign.NoSign)
        return frozenset(signature(atom) for literal in literals for atom in atoms(literal))

    @cached_property
    def mentions(self) -> frozenset[Signature]:
        if self.kind == ASTType.ShowSignature:
            return frozenset({(self.tree.name, self.tree.arity)} if self.tree.name else ())
        return frozenset(map(signature, atoms(self.tree)))


def needed(statements: Iterable[Statement], users: Iterable[Statement], only_users: bool = False) -> list[Statement]:
    """Without the definitions that neither the other statements nor the `users` depend on.

    With `only_users`, just what those depend on is kept, choices too.
    """
    statements = list(statements)
    wanted = {name for statement in users for name in statement.mentions}
    while True:
        kept = [s for s in statements if not (s.is_definition or only_users) or s.defines & wanted]
        more = {name for statement in kept for name in statement.mentions}
        if more <= wanted:
            return kept
        wanted |= more


def dependents(statements: Iterable[Statement], roots: Iterable[Signature]) -> set[Signature]:
    """The roots, and the predicates that are defined by way of them."""
    statements, found = list(statements), set(roots)
    while more := {name for s in statements if s.mentions & found for name in s.defines} - found:
        found |= more
    return found


def without_shows(statements: list[Statement]) -> list[Statement]:
    return [s for s in statements if s.kind not in (ASTType.ShowSignature, ASTType.ShowTerm)]
