"""Mistakes in the names that a user's rules have. Each would void a rule or a fact, so it is an error."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from difflib import get_close_matches

import clingo
from clingo.ast import AST, ASTType

from aspflat.formats.asp_trees import children, number_in, walk
from aspflat.formats.fact_schema import FACTS, RAILS, nearest, without_effect
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Signature, signatures
from aspflat.model.objective import OBJECTIVES, Objective
from aspflat.rules.names import EARLIER_WORDS, PRIVATE, RESERVED, SUPPLIED, private, shown
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, defined_by

_PRIORITIES = range(-99, 1_000_000)
"""The priorities that rules may use. The others are aspflat's own: see arrival.lp and engine/report.lp."""
_WEIGHTS = signatures("weight/2 weighs/4")


def priorities(weak: list[Statement]) -> set[int]:
    """The levels of the user's weak constraints."""
    levels = set()
    for statement in weak:
        if (level := number_in(statement.tree.priority)) is None or level not in _PRIORITIES:
            raise InputError(f"{statement.place}: a priority must be a number from -99 to 999999")
        levels.add(level)
    return levels


def read_by(statements: Iterable[Statement]) -> set[Signature]:
    """The predicates that the statements read, show or declare."""
    found = set[Signature]()
    for statement in statements:
        found |= statement.mentions - statement.defines
        if statement.kind == ASTType.Defined:
            found.add(("-" * (not statement.tree.positive) + statement.tree.name, statement.tree.arity))
    return found


def check_predicates(program: Program) -> None:
    """Each predicate that is read has to be defined or declared, and no fact may be a misspelt one."""
    theirs = program.as_written + program.stating
    statements = theirs + program.core + program.handover
    defined = defined_by(statements)
    declared = read_by(statement for statement in statements if statement.kind == ASTType.Defined)
    given = {(sign + private(name), arity) for name, arity in program.given for sign in ("", "-")}
    known = defined | declared | given | FACTS | SUPPLIED
    public = RESERVED | FACTS | given | defined_by(theirs)
    for statement in statements:
        for name in sorted(statement.mentions - statement.excludes - known):
            is_earlier = (name[0].removesuffix(PRIVATE), name[1]) in EARLIER_WORDS
            namesakes = [other for other in public if other[0].removesuffix(PRIVATE) == name[0].removesuffix(PRIVATE)]
            near = nearest(shown(name), map(shown, namesakes or public))
            hint = "it needs --from" if is_earlier else f"the nearest known name is {near}"
            raise InputError(
                f"{statement.place}: nothing defines {shown(name)}; {hint}. "
                f"If it may be empty, add `#defined {shown(name)}.`"
            )
    read = read_by(statements)
    for statement in (one for one in program.as_written if one.is_definition and not one.mentions & program.planned):
        for unread, arity in sorted(statement.defines - read - RESERVED - RAILS):
            without_effect(statement.place, unread.removesuffix(PRIVATE), arity, is_strict=True)


def check_constants(program: Program, options: Iterable[str]) -> None:
    """Each constant of the `options` has to be used, and no name in a calculation may be a misspelt constant."""
    for name in (name for name in options if name not in program.names):
        others = [one.tree.name for one in program.written if one.kind == ASTType.Definition]
        hint = f"; the nearest is {nearest(name, others)}" if others else ""
        raise InputError(f"-c {name}: no rule uses this constant{hint}")
    for statement in (one for one in program.theirs if program.constants and not one.is_numeric_fact):
        for name in _names_in_calculations(statement.tree):
            for near in get_close_matches(name, program.constants, 1):
                raise InputError(f"{statement.place}: {name} is no number and no constant; did you mean {near}?")


def _names_in_calculations(tree: AST) -> Iterator[str]:
    for calculation in walk(tree, ASTType.BinaryOperation, ASTType.Interval):
        for operand in children(calculation):
            if operand.ast_type == ASTType.SymbolicTerm and operand.symbol.type == clingo.SymbolType.Function:
                yield operand.symbol.name
            yield from _names_in_calculations(operand)


def idle_weights(instance: Instance, objective: Objective, own: Iterable[Statement]) -> list[str]:
    """A warning if the trains have weights that the objective does not count."""
    is_read = any(statement.mentions & _WEIGHTS for statement in own)
    if is_read or objective in OBJECTIVES[:2] or all(train.weight == 1 for train in instance.trains):
        return []
    return [f"the objective {objective} does not read weight/2, so the trains' weights have no effect on it"]
