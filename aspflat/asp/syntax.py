"""Reading clingo's syntax trees: which atoms and variables a statement has."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import clingo
from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats.reading import decode, located, read_bytes
from aspflat.model.errors import InputError

Signature = tuple[str, int]
_UNNAMED = "<string>"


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
        if head.ast_type == ASTType.Literal:
            return frozenset(map(signature, atoms(head)) if head.sign == ast.Sign.NoSign else ())
        elements = (getattr(element, "condition", element) for element in head.elements)
        elements = head.elements if head.ast_type != ASTType.HeadAggregate else elements
        return frozenset(signature(atom) for element in elements for atom in atoms(element.literal))

    @cached_property
    def mentions(self) -> frozenset[Signature]:
        if self.kind == ASTType.ShowSignature:
            return frozenset({(self.tree.name, self.tree.arity)} if self.tree.name else ())
        return frozenset(map(signature, atoms(self.tree)))


def parse(path: Path) -> list[Statement]:
    """The statements of a file and of those it includes. Syntax errors are raised with file, line and column."""
    with located(path):
        data = read_bytes(path)
        text = decode(data) if data.strip() else ""
    trees: list[AST] = []

    def read(log: clingo.Logger) -> None:
        # Only clingo's own reading finds includes beside the file; it knows no byte-order marks or UTF-16.
        if text.encode() == data.replace(b"\r\n", b"\n"):
            ast.parse_files([str(path)], trees.append, logger=log)
        else:
            ast.parse_string(text, trees.append, logger=log)

    reporting_errors(read, str(path))
    kept = (tree for tree in trees if tree.ast_type != ASTType.Comment)
    return [Statement(tree, tree.location.begin.filename.replace(_UNNAMED, str(path))) for tree in kept]


def reporting_errors(action: Callable[[clingo.Logger], object], file: str) -> None:
    """Run something of clingo's, and raise its complaints as an InputError."""
    errors: list[str] = []

    def log(code: clingo.MessageCode, message: str) -> None:
        if code == clingo.MessageCode.RuntimeError:
            errors.append(re.sub(r"\[#inc_\w+\];?", "", message).strip())

    try:
        action(log)
    except RuntimeError as error:
        message = "\n".join(errors) or str(error).strip()
        message = message.replace(_UNNAMED, file)
        raise InputError(message if ".lp:" in message or file in message else f"{file}: {message}") from None


def add_to(control: clingo.Control, trees: Iterable[AST]) -> None:
    with ast.ProgramBuilder(control) as builder:
        builder.add(ast.Program(NOWHERE, "base", []))
        for tree in trees:
            builder.add(tree)


NOWHERE = ast.Location(ast.Position("<aspflat>", 1, 1), ast.Position("<aspflat>", 1, 1))


def children(tree: AST) -> Iterator[AST]:
    for key in tree.child_keys:
        child = getattr(tree, key)
        if isinstance(child, AST):
            yield child
        elif child is not None:
            yield from child


def walk(tree: AST, wanted: ASTType) -> Iterator[AST]:
    """The outermost nodes of one type."""
    if tree.ast_type == wanted:
        yield tree
    else:
        for child in children(tree):
            yield from walk(child, wanted)


def atoms(tree: AST) -> Iterator[AST]:
    """The atoms in a tree, as function terms; pools are spread out, and classical negation is looked through."""
    for atom in walk(tree, ASTType.SymbolicAtom):
        yield from walk(atom.symbol, ASTType.Function)


def signature(atom: AST) -> Signature:
    return atom.name, len(atom.arguments)


def variables(trees: Iterable[AST]) -> list[str]:
    """The named variables, each once, in order of appearance."""
    names = (variable.name for tree in trees for variable in walk(tree, ASTType.Variable))
    return [name for name in dict.fromkeys(names) if name != "_"]


def needed(statements: Iterable[Statement], users: Iterable[Statement]) -> list[Statement]:
    """Without the definitions that neither the other statements nor the `users` depend on."""
    statements = list(statements)
    wanted = {name for statement in users for name in statement.mentions}
    while True:
        kept = [s for s in statements if not s.is_definition or s.defines & wanted]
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
