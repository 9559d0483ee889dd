"""How grave a violation is. A quota that is missed by less counts less, so that one train at a time can meet it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from clingo import ast
from clingo.ast import AST, AggregateFunction, ASTType, BinaryOperator
from clingo.ast import ComparisonOperator as Is

from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_trees import NOWHERE, atoms, signature
from aspflat.rules.program import Program
from aspflat.rules.rewriting import over_fresh_variables, reporting
from aspflat.rules.scopes import scopes_of
from aspflat.rules.statement import Statement

GRAVITY = 1_000_000
"""The priority at which engine/report.lp adds up the violations."""
_GRAVER, _MISSED = "_graver", "_missed"
_FIRM = 1000
_MIRRORED = {Is.LessThan: Is.GreaterThan, Is.LessEqual: Is.GreaterEqual}
_MIRRORED |= {mirrored: plain for plain, mirrored in _MIRRORED.items()}
_NEGATED = {Is.LessThan: Is.GreaterEqual, Is.LessEqual: Is.GreaterThan, Is.Equal: Is.NotEqual}
_NEGATED |= {negated: plain for plain, negated in _NEGATED.items()}
_SHORT, _OVER = (Is.LessThan, Is.LessEqual), (Is.GreaterThan, Is.GreaterEqual)
_SUMS = (AggregateFunction.Count, AggregateFunction.Sum, AggregateFunction.SumPlus)
_Miss = tuple[Is, AST]
"""A total breaks the constraint if it compares so with this bound."""


def gravity(number: int, constraint: Statement, program: Program) -> Iterator[AST]:
    """Beside the `degrees`: a constraint among the user's choices alone outweighs the others, as no train mends it."""
    yield from degrees(number, constraint, program)
    mentioned = constraint.mentions & program.dynamic
    if constraint.is_constraint and mentioned and not mentioned & scopes_of(program).planned:
        yield _graver(reporting(number, constraint).head, trees.number(_FIRM), [], [])


def is_quota(constraint: Statement, program: Program) -> bool:
    """Whether several trains can break the constraint by a total that is too low."""
    return any(degrees(0, constraint, program))


def degrees(number: int, constraint: Statement, program: Program) -> Iterator[AST]:
    """Rules for _graver(Number,Values,Weight,Tuple), whose weights add up to how far a quota is missed."""
    if not constraint.is_constraint or scopes_of(program).subject(constraint) is not None:
        return
    violated = reporting(number, constraint).head
    totals = {name for literal in constraint.tree.body for name in _totals_bound_by(literal, program)}
    for place, literal in enumerate(constraint.tree.body):
        for side, (operator, bound) in enumerate(_misses(literal, totals, program)):
            key = trees.number(place), trees.number(side)
            if literal.atom.ast_type == ASTType.Comparison:
                total = literal.atom.term if str(literal.atom.term) in totals else literal.atom.guards[0].term
                gap = _minus(bound, total) if operator in _SHORT else _minus(total, bound)
                yield _graver(violated, gap, key, [trees.comparison(total, operator, bound)])
            else:
                yield from _by_elements(violated, literal.atom, operator, bound, key)


def _by_elements(violated: AST, aggregate: AST, operator: Is, bound: AST, key: Sequence[AST]) -> Iterator[AST]:
    """One weight for the bound and one for each element: that grounds no more than the aggregate does."""
    is_short = operator in _SHORT
    zero = trees.number(0)
    missed = trees.function(_MISSED, violated.atom.symbol, *key)
    one_sided = aggregate.update(left_guard=None, right_guard=ast.Guard(operator, bound))
    yield trees.rule(missed, [violated, ast.Literal(NOWHERE, ast.Sign.NoSign, one_sided)])
    yield _graver(violated, bound if is_short else _minus(zero, bound), key, [trees.literal(missed)])
    for weight, terms, condition in _elements(aggregate):
        signed = _minus(zero, weight) if is_short else weight
        yield _graver(violated, signed, [*key, trees.function("", *terms)], [trees.literal(missed), *condition])


def _elements(aggregate: AST) -> Iterator[tuple[AST, Sequence[AST], list[AST]]]:
    """The elements of an aggregate, each with its weight, its tuple and its condition."""
    for element in aggregate.elements:
        if aggregate.ast_type == ASTType.Aggregate:
            for atom in atoms(element.literal):
                named, equal = over_fresh_variables(atom, "__Element")
                yield trees.number(1), [named], [trees.literal(named), *equal, *element.condition]
        elif aggregate.function == AggregateFunction.Count:
            yield trees.number(1), element.terms, list(element.condition)
        elif element.terms:
            positive = [trees.comparison(element.terms[0], Is.GreaterThan, trees.number(0))]
            only_positive = aggregate.function == AggregateFunction.SumPlus
            yield element.terms[0], element.terms, [*element.condition, *positive * only_positive]


def _misses(literal: AST, totals: set[str], program: Program) -> list[_Miss]:
    """The ways in which the literal holds of a total over the plan, if one of them is to fall short."""
    if literal.ast_type != ASTType.Literal:
        return []
    atom = literal.atom
    guards = list[_Miss]()
    if _is_total(literal, program):
        left = atom.left_guard
        right = atom.right_guard
        guards += [(_MIRRORED.get(Is(left.comparison), Is(left.comparison)), left.term)] if left else []
        guards += [(Is(right.comparison), right.term)] if right else []
    elif atom.ast_type == ASTType.Comparison and len(atom.guards) == 1:
        operator = Is(atom.guards[0].comparison)
        right = atom.guards[0].term
        if str(atom.term) in totals:
            guards.append((operator, right))
        if not guards and str(right) in totals:
            guards.append((_MIRRORED.get(operator, operator), atom.term))
    if literal.sign == ast.Sign.Negation:
        guards = [(_NEGATED[operator], bound) for operator, bound in guards]
    elif len(guards) > 1:
        return []
    both = (Is.LessThan, Is.GreaterThan)
    misses = [(way, bound) for operator, bound in guards for way in (both if operator == Is.NotEqual else [operator])]
    misses = [miss for miss in misses if miss[0] in _SHORT + _OVER]
    return misses if any(operator in _SHORT for operator, _ in misses) else []


def _is_total(literal: AST, program: Program) -> bool:
    atom = literal.atom if literal.ast_type == ASTType.Literal else literal
    if atom.ast_type == ASTType.Aggregate:
        adds_up = all(e.literal.sign == ast.Sign.NoSign and any(atoms(e.literal)) for e in atom.elements)
    else:
        adds_up = atom.ast_type == ASTType.BodyAggregate and atom.function in _SUMS
    return adds_up and any(signature(one) in scopes_of(program).planned for one in atoms(atom))


def _totals_bound_by(literal: AST, program: Program) -> Iterator[str]:
    """The variable of `N = #count{...}`, and those at the places that a helper fills in this way."""
    yield from _assigned(literal, program)
    is_atom = literal.ast_type == ASTType.Literal and literal.atom.ast_type == ASTType.SymbolicAtom
    for atom in atoms(literal) if is_atom and literal.sign == ast.Sign.NoSign else ():
        for rule in (s.tree for s in program.own if s.is_definition and signature(atom) in s.defines):
            assigned = {name for one in rule.body for name in _assigned(one, program)}
            for head in (head for head in atoms(rule.head) if signature(head) == signature(atom)):
                pairs = zip(atom.arguments, head.arguments, strict=True)
                yield from trees.variables(mine for mine, theirs in pairs if str(theirs) in assigned)


def _assigned(literal: AST, program: Program) -> list[str]:
    guards = (literal.atom.left_guard, literal.atom.right_guard) if _is_total(literal, program) else ()
    terms = (guard.term for guard in guards if guard and guard.comparison == Is.Equal)
    return [term.name for term in terms if term.ast_type == ASTType.Variable]


def _graver(violated: AST, weight: AST, terms: Sequence[AST], condition: Sequence[AST]) -> AST:
    head = trees.function(_GRAVER, *violated.atom.symbol.arguments, weight, trees.function("", *terms))
    return trees.rule(head, [violated, *condition])


def _minus(left: AST, right: AST) -> AST:
    return ast.BinaryOperation(NOWHERE, BinaryOperator.Minus, left, right)
