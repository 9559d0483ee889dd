"""Refusing arithmetic that wraps around at 32 bits.

A user's statement stays as it is. Beside it stand *watches*: rules that derive an atom only where one of its numbers
grows too large. Whoever grounds such an atom refuses the program, so a watch never changes an answer set.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cache

import clingo
from clingo import ast
from clingo.ast import AST, AggregateFunction, ASTType, BinaryOperator, ComparisonOperator, UnaryOperator

from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_trees import NOWHERE, number_in, walk, with_children
from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.limits import MAX_NUMBER, MAX_STEP
from aspflat.model.kinds import Signature

TOO_LARGE = f"a number here grows past clingo's largest, {MAX_NUMBER:,}"
_OVERFLOW = "_overflow"
_NAMES = {
    BinaryOperator.Plus: "sum",
    BinaryOperator.Minus: "difference",
    BinaryOperator.Multiplication: "product",
    BinaryOperator.Power: "power",
}
_SURE, _DOUBTFUL, _WATCHED = range(3)
_Context = list[tuple[int, AST]]
"""The literals that must hold for an operation to matter. One that may itself be misled by a wrapped number, or that
is an aggregate, is taken only if the watch is unsafe without it. The literal with the operation comes last."""


def watches(statement: AST, bounded: Collection[Signature] = ()) -> list[AST]:
    """The arguments of the `bounded` predicates after the first are known to be small, which spares most watches."""
    body = list(statement.body) if "body" in statement.child_keys else []
    known = trees.certain_atoms(body)
    small = {str(term) for atom in known if trees.signature(atom) in bounded for term in atom.arguments[1:]}
    place = statement.location.begin
    head = trees.function(_OVERFLOW, ast.SymbolicTerm(NOWHERE, clingo.String(f"{place.filename}:{place.line}")))
    found = []
    for test, context in _tests(statement, [], small):
        bodies = ([*test, *(one for rank, one in context if rank <= most)] for most in (_SURE, _DOUBTFUL, _WATCHED))
        rules = (trees.rule(head, literals) for literals in bodies)
        found.append(next(filter(trees.is_safe, rules), None))
    return list(filter(None, found))


def overflow_in(control: clingo.Control) -> str | None:
    """What to tell the user, if a watch has found something."""
    atom = next(control.symbolic_atoms.by_signature(_OVERFLOW, 1), None)
    return f"{atom.symbol.arguments[0].string}: {TOO_LARGE}" if atom else None


def _tests(tree: AST, context: _Context, small: set[str]) -> Iterator[tuple[list[AST], _Context]]:
    """For each operation that might not fit, the literals that hold if it does not."""
    if tree.ast_type == ASTType.TheoryAtom:
        return
    if tree.ast_type == ASTType.BinaryOperation and tree.operator_type in _NAMES and _may_wrap(tree, small):
        operands = [_named("_A", tree.left), _named("_B", tree.right)]
        yield [*_templates()[_NAMES[tree.operator_type]], *operands], context
    if tree.ast_type == ASTType.BodyAggregate and (literal := _too_large_to_assign(tree)):
        results = set(trees.variables(filter(None, (tree.left_guard, tree.right_guard))))
        yield [literal], [pair for pair in context if results.isdisjoint(trees.variables([pair[1]]))]
    if tree.ast_type == ASTType.HeadAggregateElement:  # Its condition stands one level down, and binds its tuple too.
        yield from _tests(ast.BodyAggregateElement(tree.terms, tree.condition.condition), context, small)
        tree = tree.condition
    key = next((key for key in ("body", "condition") if key in tree.child_keys), None)
    literals = list(getattr(tree, key)) if key else []
    for place, literal in enumerate(literals):
        yield from _tests(literal, [*context, *_ranked(literals, place, small)], small)
    inner = [*context, *_ranked(literals, len(literals), small)]
    for child in trees.children(tree.update(**{key: []}) if key else tree):
        yield from _tests(child, inner, small)


def _ranked(literals: Sequence[AST], watched: int, small: set[str]) -> Iterator[tuple[int, AST]]:
    """Arithmetic is trusted from left to right, so the first operation that overflows is always found."""
    for place, literal in enumerate(literals):
        is_risky = any(_may_wrap(term, small) for term in walk(literal, ASTType.BinaryOperation))
        is_sure = trees.is_simple(literal) and (place < watched or not is_risky)
        yield _WATCHED if place == watched else _SURE if is_sure else _DOUBTFUL, literal


def _named(name: str, term: AST) -> AST:
    return trees.comparison(trees.variable(name), ComparisonOperator.Equal, term)


def _may_wrap(term: AST, small: set[str]) -> bool:
    return _magnitude(term, small) > MAX_NUMBER


def _magnitude(term: AST, small: set[str]) -> int:
    """A number that is at least the absolute value of the term."""
    if (value := number_in(term)) is not None:
        return abs(value)
    if term.ast_type == ASTType.UnaryOperation:
        return _magnitude(term.argument, small) + 1
    if term.ast_type != ASTType.BinaryOperation or term.operator_type == BinaryOperator.Power:
        return 4 * MAX_STEP if term.ast_type == ASTType.Variable and term.name in small else MAX_NUMBER + 1
    left = _magnitude(term.left, small)
    right = _magnitude(term.right, small)
    return max(left * right, left + right) if term.operator_type == BinaryOperator.Multiplication else left + right


def _too_large_to_assign(total: AST) -> AST | None:
    """clingo compares a #sum in 64 bits, but assigns it to a variable in 32."""
    guards = filter(None, (total.left_guard, total.right_guard))
    is_assigned = any(guard.comparison == ComparisonOperator.Equal and trees.variables([guard]) for guard in guards)
    if not is_assigned or total.function not in (AggregateFunction.Sum, AggregateFunction.SumPlus):
        return None
    sizes = [
        element.update(terms=[ast.UnaryOperation(NOWHERE, UnaryOperator.Absolute, element.terms[0]), *element.terms])
        for element in total.elements
        if element.terms
    ]
    limit = ast.Guard(ComparisonOperator.LessEqual, trees.number(MAX_NUMBER))
    return ast.Literal(NOWHERE, ast.Sign.NoSign, total.update(left_guard=limit, elements=sizes, right_guard=None))


@cache
def _templates() -> dict[str, list[AST]]:
    def unplaced(tree: AST) -> AST:
        location = {"location": NOWHERE} if hasattr(tree, "location") else {}
        return with_children(tree, unplaced, **location)

    statements: list[AST] = []
    ast.parse_string((ENCODINGS / "engine" / "overflow.lp").read_text("utf-8"), statements.append)
    return {str(one.head): list(map(unplaced, one.body)) for one in statements if one.ast_type == ASTType.Rule}
