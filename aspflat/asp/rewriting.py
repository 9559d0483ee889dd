"""Turning statements into ones that report failure, take a given plan, or tolerate a partial one."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import clingo
from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.asp.monotony import global_variables, monotony_of
from aspflat.asp.program import DECISIONS, Program
from aspflat.asp.syntax import NOWHERE, Signature, Statement, atoms, signature

VIOLATED, CHARGED, BLAMED = "_violated", "_charged", "_blamed"


def reporting(number: int, statement: Statement) -> AST:
    """A constraint as a rule for _violated(Number,Values); a weak one, where it costs, for _charged(Number,Values)."""
    tree = statement.tree
    costs = [_comparison(tree.weight, ast.ComparisonOperator.GreaterThan, _number(0))] if statement.is_weak else []
    return _rule(_report(number, statement), [*tree.body, *costs])


def blaming(number: int, statement: Statement, dynamic: Collection[Signature]) -> Iterator[AST]:
    """Rules for _blamed(Report,Atom): the atoms of the plan that made a reported body true."""
    report = _report(number, statement)
    for tree in statement.tree.unpool():
        yield from _blame_rules(report, [_literal(report)], tree.body, dynamic)


def tracing(statement: Statement, dynamic: Collection[Signature]) -> Iterator[AST]:
    """Rules that pass the blame on from an atom that this definition derives to the atoms of its body."""
    report = ast.Variable(NOWHERE, "__Report")
    for tree in statement.tree.unpool():
        if tree.head.atom.symbol.ast_type == ASTType.Function:
            head, equal = _named(tree.head.atom.symbol, "__Head")
            context = [_literal(_term(BLAMED, report, head)), *equal, *tree.body]
            yield from _blame_rules(report, context, tree.body, dynamic)


def given(statement: Statement, check_bounds: bool) -> list[Statement]:
    """A choice among the law's decisions as rules that take the _given atoms, and a constraint for its bounds."""
    tree = statement.tree
    if not statement.defines & DECISIONS or statement.kind != ASTType.Rule or tree.head.ast_type != ASTType.Aggregate:
        return [statement]
    bodies = ((e.literal, [_literal(_term("_given", e.literal.atom.symbol)), *e.condition]) for e in tree.head.elements)
    rules = [tree.update(head=head, body=[*body, *tree.body]) for head, body in bodies]
    if check_bounds and (tree.head.left_guard or tree.head.right_guard):
        never = ast.Literal(NOWHERE, ast.Sign.NoSign, ast.BooleanConstant(0))
        rules.append(tree.update(head=never, body=[*tree.body, ast.Literal(NOWHERE, ast.Sign.Negation, tree.head)]))
    return [Statement(rule, statement.file) for rule in rules]


def guarded(statement: Statement, program: Program) -> Statement:
    """One of the user's statements, switched off where a part of the plan is not enough to judge it."""
    monotony = monotony_of(program)
    if "body" not in statement.tree.keys() or not statement.mentions & program.dynamic:  # noqa: SIM118
        return statement
    judges = statement.is_constraint or statement.is_weak
    if (judges or statement.is_definition) and monotony.holds(statement):
        return statement
    subjects = monotony.subjects(statement)
    doubts = [_term("_unsure")] if subjects is None else [_term("_unknown", train) for train in subjects]
    guards = [_literal(doubt, ast.Sign.Negation) for doubt in doubts]
    return Statement(statement.tree.update(body=[*statement.tree.body, *guards]), statement.file)


def _report(number: int, statement: Statement) -> AST:
    values = [ast.Variable(NOWHERE, name) for name in global_variables(statement.tree.body)]
    return _term(CHARGED if statement.is_weak else VIOLATED, _number(number), _term("", *values))


def _blame_rules(
    report: AST, context: Sequence[AST], body: Sequence[AST], dynamic: Collection[Signature]
) -> Iterator[AST]:
    for literal, beside in _positive_literals(body):
        for atom in atoms(literal):
            if signature(atom) in dynamic:
                found, equal = _named(atom, "__Body")
                yield _rule(_term(BLAMED, report, found), [*context, *beside, _literal(found), *equal])


def _positive_literals(body: Sequence[AST]) -> Iterator[tuple[AST, Sequence[AST]]]:
    """Each with the literals that bind its local variables."""
    for literal in body:
        if literal.ast_type == ASTType.ConditionalLiteral:
            groups = [[literal.literal, *literal.condition]]
        elif literal.sign == ast.Sign.Negation:
            continue
        elif literal.atom.ast_type == ASTType.SymbolicAtom:
            yield literal, ()
            continue
        elif literal.atom.ast_type == ASTType.Aggregate:
            groups = [[element.literal, *element.condition] for element in literal.atom.elements]
        elif literal.atom.ast_type == ASTType.BodyAggregate:
            groups = [list(element.condition) for element in literal.atom.elements]
        else:
            continue
        yield from ((inner, group) for group in groups for inner, _ in _positive_literals(group))


def _named(atom: AST, prefix: str) -> tuple[AST, list[AST]]:
    """The atom over fresh variables, and the equations for them: its arguments may hold intervals or `_`."""
    fresh = [ast.Variable(NOWHERE, f"{prefix}{place}") for place in range(len(atom.arguments))]
    pairs = zip(fresh, atom.arguments, strict=True)
    return _term(atom.name, *fresh), [_comparison(new, ast.ComparisonOperator.Equal, old) for new, old in pairs]


def _term(name: str, *arguments: AST) -> AST:
    return ast.Function(NOWHERE, name, arguments, 0)


def _number(value: int) -> AST:
    return ast.SymbolicTerm(NOWHERE, clingo.Number(value))


def _literal(atom: AST, sign: ast.Sign = ast.Sign.NoSign) -> AST:
    return ast.Literal(NOWHERE, sign, ast.SymbolicAtom(atom))


def _comparison(left: AST, operator: ast.ComparisonOperator, right: AST) -> AST:
    return ast.Literal(NOWHERE, ast.Sign.NoSign, ast.Comparison(left, [ast.Guard(operator, right)]))


def _rule(head: AST, body: Sequence[AST]) -> AST:
    return ast.Rule(NOWHERE, _literal(head), body)
