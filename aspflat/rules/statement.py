"""A statement of a program: what it defines and mentions, and which others it depends on."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TypeVar

from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats.asp_trees import NOWHERE, certain_atoms, is_plain, predicates, signature, variables, walk
from aspflat.model.kinds import Signature

Value = TypeVar("Value")
_MOST_REMEMBERED = 20_000
_NUMERIC_FACT = re.compile(r"[a-z]\w*\([\d,()]*\)\.")


def _by_text(compute: Callable[[Statement], Value]) -> cached_property[Value]:
    """A property that equal statements share. Walking a tree is slow, and a copy of the encodings repeats the law's."""
    known: dict[str, Value] = {}

    @wraps(compute)
    def shared(statement: Statement) -> Value:
        if statement.text not in known:
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            known[statement.text] = compute(statement)
        return known[statement.text]

    return cached_property(shared)


@dataclass(frozen=True, eq=False)
class Statement:
    tree: AST
    file: str = ""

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
    def is_numeric_fact(self) -> bool:
        """Nothing can go wrong with such a fact, and walking through thousands of them would take seconds."""
        return bool(_NUMERIC_FACT.fullmatch(self.text))

    @property
    def only_forbids(self) -> bool:
        """Whether it is a constraint, or another rule whose head can make no atom true."""
        return self.kind == ASTType.Rule and not self.defines

    @property
    def is_weak(self) -> bool:
        return self.kind == ASTType.Minimize

    @cached_property
    def is_definition(self) -> bool:
        """Whether it is a fact or a plain rule, with one atom as its head."""
        return self.kind == ASTType.Rule and self.tree.head.ast_type == ASTType.Literal and bool(self.defines)

    @cached_property
    def heads(self) -> list[tuple[AST, list[AST]]]:
        """The atoms that it can make true, each with its condition. `not p` in a head makes nothing true."""
        if self.kind == ASTType.External:
            return [(self.tree.atom, [])]
        if self.kind != ASTType.Rule or self.tree.head.ast_type == ASTType.TheoryAtom:
            return []
        head = self.tree.head
        conditional = ((one.literal, list(one.condition)) for one in walk(head, ASTType.ConditionalLiteral))
        return [
            (literal.atom, condition)
            for literal, condition in ([(head, [])] if head.ast_type == ASTType.Literal else conditional)
            if literal.sign == ast.Sign.NoSign and literal.atom.ast_type == ASTType.SymbolicAtom
        ]

    @_by_text
    def defines(self) -> frozenset[Signature]:
        """The classical negation of p/1 is a predicate of its own, with the name "-p"."""
        return frozenset(name for atom, _ in self.heads for name in predicates(atom))

    @cached_property
    def excludes(self) -> frozenset[Signature]:
        """The predicates whose classical negation it defines."""
        return frozenset((name[1:], arity) for name, arity in self.defines if name.startswith("-"))

    @_by_text
    def negates(self) -> frozenset[Signature]:
        """The predicates that its body reads otherwise than as plain atoms: after `not`, or in an aggregate."""
        body = self.tree.body if "body" in self.tree.child_keys else ()
        return frozenset(name for literal in body if not is_plain(literal) for name in predicates(literal))

    @_by_text
    def mentions(self) -> frozenset[Signature]:
        if self.kind == ASTType.ShowSignature:
            return frozenset({("-" * (not self.tree.positive) + self.tree.name, self.tree.arity)} - {("", 0)})
        return frozenset(predicates(self.tree)) | self.excludes

    @_by_text
    def requires(self) -> frozenset[Signature]:
        """The predicates of its body's plain atoms. Without some atom of each, it has no ground instance."""
        body = self.tree.body if "body" in self.tree.child_keys else ()
        return frozenset(map(signature, certain_atoms(body)))

    @_by_text
    def global_variables(self) -> tuple[str, ...]:
        """The variables of its body that have one value in each ground instance."""
        outer = []
        for literal in self.tree.body:
            if literal.ast_type == ASTType.Literal and "elements" in literal.atom.keys():  # noqa: SIM118
                outer += [guard for guard in (literal.atom.left_guard, literal.atom.right_guard) if guard]
            elif literal.ast_type == ASTType.Literal:
                outer.append(literal)
        # A variable in one alternative of a pool has no value in the instances that take another.
        found = (one for part in outer for one in walk(part, ASTType.Variable, ASTType.Pool))
        return tuple(variables(one for one in found if one.ast_type == ASTType.Variable))

    def with_body(self, literals: Iterable[AST]) -> Statement:
        return Statement(self.tree.update(body=list(literals)), self.file)

    @property
    def external_value(self) -> str | None:
        """Of an #external: false, true, free, release, or the term that stands for one of them."""
        return str(self.tree.external_type) if self.kind == ASTType.External else None


def open_predicates(statements: Sequence[Statement]) -> set[Signature]:
    """Those that the statements leave to choose: by a head, by a free external, or by a loop through `not`.

    A loop through an aggregate or a condition counts like one through `not`. All other predicates follow from these.
    """
    return {name for statement in statements if _leaves_open(statement, statements) for name in statement.defines}


def _leaves_open(statement: Statement, statements: Sequence[Statement]) -> bool:
    if statement.kind == ASTType.External:
        return statement.external_value not in ("false", "true", "release")
    if not statement.is_definition:
        return bool(statement.defines)
    return bool(statement.negates) and bool(statement.negates & dependents(statements, statement.defines))


def binding(statements: Sequence[Statement]) -> list[Statement]:
    """The statements that can change which plans are lawful, or what they cost. The others only show atoms."""
    chosen = open_predicates(statements)
    kinds = (ASTType.Rule, ASTType.Minimize, ASTType.Edge)
    return [s for s in statements if s.excludes or s.defines & chosen or (s.kind in kinds and not s.is_definition)]


def needed(statements: Iterable[Statement], users: Iterable[Statement], only_users: bool = False) -> list[Statement]:
    """Without the definitions that neither the other statements nor the `users` depend on.

    With `only_users`, just what those depend on is kept, choices too.
    """
    statements = list(statements)
    wanted = mentioned_by(users)
    while True:
        kept = [s for s in statements if not (s.is_definition or only_users) or s.defines & wanted]
        more = mentioned_by(kept)
        if more <= wanted:
            return kept
        wanted |= more


def dependents(statements: Iterable[Statement], roots: Iterable[Signature]) -> set[Signature]:
    """The roots, and the predicates that are defined by way of them."""
    statements = list(statements)
    found = set(roots)
    while more := {name for s in statements if s.mentions & found for name in s.defines} - found:
        found |= more
    return found


def without_shows(statements: Iterable[Statement]) -> list[Statement]:
    return [s for s in statements if s.kind not in (ASTType.ShowSignature, ASTType.ShowTerm)]


def in_layers(statements: Sequence[Statement], groups: Iterable[Collection[Statement]]) -> Iterator[list[Statement]]:
    """Each group with the statements that it is the first to need. No layer reads what a later one defines."""
    left = dict.fromkeys(statements)
    for group in groups:
        wanted = {*group, *needed(left, group, only_users=True)} if not left.keys().isdisjoint(group) else set()
        yield [statement for statement in left if statement in wanted]
        left = {statement: None for statement in left if statement not in wanted} if wanted else left


def defined_by(statements: Iterable[Statement]) -> set[Signature]:
    return {name for statement in statements for name in statement.defines}


def mentioned_by(statements: Iterable[Statement]) -> set[Signature]:
    return {name for statement in statements for name in statement.mentions}


def showing(predicates: Iterable[Signature]) -> list[Statement]:
    """A #show for each of the predicates."""
    shows = (ast.ShowSignature(NOWHERE, name.lstrip("-"), arity, name[:1] != "-") for name, arity in sorted(predicates))
    return list(map(Statement, shows))


def weak_constraints(statements: Iterable[Statement]) -> list[Statement]:
    return [statement for statement in statements if statement.is_weak]
