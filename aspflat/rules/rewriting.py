"""Turning statements into ones that report failure, take a given plan, or tolerate a partial one."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_trees import NOWHERE, atoms, signature
from aspflat.model.kinds import Signature
from aspflat.rules.monotonicity import Monotonicity
from aspflat.rules.names import DECISIONS
from aspflat.rules.statement import Statement

VIOLATED, PENALIZED, SAMPLED, BLAMED = "_violated", "_penalized", "_sampled", "_blamed"


def reporting(number: int, statement: Statement) -> AST:
    """A constraint as a rule for _violated(Number,Values); a weak one that costs, for _penalized(Number,Values)."""
    costs = (
        [trees.comparison(statement.tree.weight, ast.ComparisonOperator.GreaterThan, trees.number(0))]
        if statement.is_weak
        else []
    )
    return trees.rule(_report(number, statement), [*statement.tree.body, *costs])


def paying(statement: Statement, name: str, *first: AST) -> AST:
    """A weak constraint as a rule for an atom that ends with its priority, its tuple and its weight."""
    tree = statement.tree
    return trees.rule(
        trees.function(name, *first, tree.priority, trees.function("", *tree.terms), tree.weight), tree.body
    )


def blaming(number: int, statement: Statement, dynamic: Collection[Signature]) -> Iterator[AST]:
    """Rules for _blamed(Report,Atom): the atoms of the plan that made a report true, if it is _sampled."""
    report = _report(number, statement)
    return _blame_rules(report, [trees.literal(trees.function(SAMPLED, report))], statement.tree.body, dynamic)


def tracing(statement: Statement, dynamic: Collection[Signature]) -> Iterator[AST]:
    """Rules that pass the blame on from an atom that this rule derives or chooses to the atoms of its body."""
    report = trees.variable("__Report")
    for atom, condition in statement.heads:
        if atom.symbol.ast_type == ASTType.Function and (body := [*statement.tree.body, *condition]):
            head, equal = over_fresh_variables(atom.symbol, "__Head")
            context = [trees.literal(trees.function(BLAMED, report, head)), *equal, *body]
            yield from _blame_rules(report, context, body, dynamic)


def given(statement: Statement, check_bounds: bool) -> list[Statement]:
    """A choice among the law's decisions as rules that take the _given atoms, and a constraint for its bounds."""
    tree = statement.tree
    if not statement.defines & DECISIONS or statement.kind != ASTType.Rule or tree.head.ast_type != ASTType.Aggregate:
        return [statement]
    bodies = (
        (e.literal, [trees.literal(trees.function("_given", e.literal.atom.symbol)), *e.condition])
        for e in tree.head.elements
    )
    rules = [tree.update(head=head, body=[*body, *tree.body]) for head, body in bodies]
    if check_bounds and (tree.head.left_guard or tree.head.right_guard):
        rules.append(
            tree.update(head=trees.NEVER, body=[*tree.body, ast.Literal(NOWHERE, ast.Sign.Negation, tree.head)])
        )
    return [Statement(rule, statement.file) for rule in rules]


def guarded(statement: Statement, monotonicity: Monotonicity) -> Statement:
    """One of the user's statements, switched off where a part of the plan is not enough to judge it."""
    if "body" not in statement.tree.child_keys or not statement.mentions & monotonicity.varying:
        return statement
    judges = statement.is_constraint or statement.is_weak
    if (judges or statement.is_definition) and monotonicity.holds(statement):
        return statement
    subjects = monotonicity.subjects(statement)
    doubts = (
        [trees.function("_unsure")] if subjects is None else [trees.function("_unknown", train) for train in subjects]
    )
    guards = [trees.literal(doubt, ast.Sign.Negation) for doubt in doubts]
    return statement.with_body([*statement.tree.body, *guards])


def _report(number: int, statement: Statement) -> AST:
    values = [trees.variable(name) for name in statement.global_variables]
    return trees.function(
        PENALIZED if statement.is_weak else VIOLATED, trees.number(number), trees.function("", *values)
    )


def _blame_rules(
    report: AST, context: Sequence[AST], body: Sequence[AST], dynamic: Collection[Signature]
) -> Iterator[AST]:
    for literal, beside in _positive_literals(body):
        for atom in atoms(literal):
            if signature(atom) in dynamic:
                found, equal = over_fresh_variables(atom, "__Body")
                yield trees.rule(
                    trees.function(BLAMED, report, found), [*context, *beside, trees.literal(found), *equal]
                )


def _positive_literals(body: Sequence[AST]) -> Iterator[tuple[AST, Sequence[AST]]]:
    """The positive literals, each with the literals that bind its local variables."""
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
        # Spreading out the pools of a whole conditional literal would give exponentially many rules.
        spread = (plain for group in groups for plain in product(*(one.unpool() for one in group)))
        yield from ((inner, group) for group in spread for inner, _ in _positive_literals(group))


def over_fresh_variables(atom: AST, prefix: str) -> tuple[AST, list[AST]]:
    """The atom over fresh variables, and the equations for them: its arguments may hold intervals or `_`."""
    fresh = [trees.variable(f"{prefix}{place}") for place in range(len(atom.arguments))]
    pairs = zip(fresh, atom.arguments, strict=True)
    return trees.function(atom.name, *fresh), [
        trees.comparison(new, ast.ComparisonOperator.Equal, old) for new, old in pairs
    ]
