"""A user's statements with their constants written in, so that `who` reads like `0` everywhere."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats.asp_control import Messages
from aspflat.formats.asp_text import check_tokens, without_comments
from aspflat.formats.asp_trees import in_file, number_in, with_children
from aspflat.formats.limits import MAX_NESTING, MAX_NUMBER
from aspflat.formats.reading import located, printable
from aspflat.formats.wraparound import TOO_LARGE, watches
from aspflat.model.errors import InputError
from aspflat.rules.statement import Statement

Constants = Mapping[str, Statement]
"""The definition that counts for each name."""


def option_definition(name: str, value: str) -> Statement:
    """`-c name=value` as a #const."""
    place = f"-c {printable(name)}={printable(value)}"
    trees = list[AST]()
    text = f"#const {name}={value}."
    with located(place):
        check_tokens(without_comments(text))
        if name == "objective":
            raise InputError("choose the objective with --objective")
        if not text.isprintable() or re.search(r"#\s*(include|script)", text):
            raise InputError("this is not a name and a term")
    messages = Messages(place)
    with messages.raising():
        ast.parse_string(text, trees.append, logger=messages)
    if len(trees) != 2 or trees[1].name != name:
        raise InputError(f"{place}: this is not a name and a term")
    return Statement(trees[1], place)


def constants_of(statements: Iterable[Statement], options: Iterable[Statement]) -> Constants:
    """As in clingo: an option or an [override] beats a default, and two of a kind are an error."""
    defaults: dict[str, Statement] = {}
    overrides = {option.tree.name: option for option in options}
    for statement in statements:
        if statement.kind == ASTType.Definition and statement.tree.name != "objective":
            name = statement.tree.name
            first = (defaults if statement.tree.is_default else overrides).setdefault(name, statement)
            if first is not statement:
                raise InputError(f"{statement.place}: the constant {name} is already defined, at {first.place}")
    return defaults | overrides


def evaluated(statement: Statement, constants: Constants) -> Statement:
    """The statement with the constants' values put in. Each node also learns its file, for clingo's messages."""

    def rebuilt(tree: AST, within: tuple[str, ...], depth: int, location: ast.Location | None) -> AST:
        if depth > 2 * MAX_NESTING:
            raise InputError(f"{statement.place}: this term is nested more than {MAX_NESTING} deep")
        here = location or (in_file(tree.location, statement.file) if hasattr(tree, "location") else None)
        if tree.ast_type == ASTType.SymbolicTerm and (name := str(tree.symbol)) in constants:
            if name in within:
                raise InputError(f"{constants[name].place}: the constant {name} is defined by way of itself")
            if name not in values:
                values[name] = rebuilt(constants[name].tree.value, (*within, name), depth + 1, here)
            return values[name]
        fields = {"location": here} if here else {}
        tree = with_children(tree, lambda child: rebuilt(child, within, depth + 1, location), **fields)
        if abs(number_in(tree) or 0) > MAX_NUMBER:
            raise InputError(f"{statement.place}: {TOO_LARGE}")
        return tree

    if statement.is_numeric_fact:
        return statement
    values: dict[str, AST] = {}
    return Statement(rebuilt(statement.tree, (), 0, None), statement.file)


def checked_trees(statement: Statement) -> list[AST]:
    """A statement of a program that clingo runs as it is, with its file's name in it and watches against wraparound."""
    if statement.is_numeric_fact:
        return [statement.tree]
    tree = evaluated(statement, {}).tree
    return [tree, *watches(tree)]
