"""Which constraints leave a user's own encoding without an answer set. It is run again and again with some waived.

The bounds of a choice rule count as a constraint.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import clingo
from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.asp.problem import Problem
from aspflat.engines.custom.answers import answers
from aspflat.engines.custom.fixed_actions import Fixed
from aspflat.engines.exact.infeasibility import ever_fewer
from aspflat.formats import asp_trees as trees
from aspflat.rules.rewriting import VIOLATED, reporting
from aspflat.rules.sources import Source, parse
from aspflat.rules.statement import Statement


class Blame(NamedTuple):
    """For these trains, the encoding has no answer set even if it has only these of its constraints."""

    constraints: list[int]
    """By their places in `constraints_of`."""
    trains: list[int]
    is_minimal: bool = False


def constraints_of(files: Sequence[Source]) -> list[Statement]:
    return [one for source in files for one in parse(source) if one.only_forbids or _has_bounds(one)]


def _has_bounds(statement: Statement) -> bool:
    head = statement.tree.head if statement.kind == ASTType.Rule else None
    return head is not None and "left_guard" in head.child_keys and bool(head.left_guard or head.right_guard)


def blames(problem: Problem, files: Sequence[Source]) -> Iterator[Blame]:
    """Ever smaller ones. A train that a blamed constraint names stays, as that would fail for its absence alone."""
    constraints = constraints_of(files)

    def fails(kept: Collection[int], trains: Sequence[int]) -> bool:
        return _last_answer(problem, files, trains, kept) is None

    blame = Blame(list(range(len(constraints))), list(range(len(problem.instance.trains))))
    if not fails(blame.constraints, blame.trains):
        return
    before = None
    while blame != before:
        before = blame
        for kept in ever_fewer(blame.constraints, partial(fails, trains=blame.trains)):
            yield (blame := blame._replace(constraints=kept))
        atoms = (atom for number in blame.constraints for atom in trees.atoms(constraints[number].tree))
        terms = {str(atom.arguments[0]) for atom in atoms if atom.arguments}
        named = [index for index in blame.trains if str(problem.instance.trains[index].id) in terms]
        others = [index for index in blame.trains if index not in named]
        for some in ever_fewer(others, lambda some: fails(blame.constraints, sorted(named + some))):  # noqa: B023
            yield (blame := blame._replace(trains=sorted(named + some)))
    yield blame._replace(is_minimal=True)


def example(problem: Problem, files: Sequence[Source], blame: Blame) -> list[dict[str, str]] | None:
    """An instance of the blamed constraint that has most to tell, which is the one with the most variables."""
    constraints = constraints_of(files)
    telling = max(reversed(blame.constraints), key=lambda number: _telling(constraints[number]))
    kept = set(blame.constraints) - {telling}
    return _instances(constraints, _last_answer(problem, files, blame.trains, kept, [telling]))


def _telling(constraint: Statement) -> tuple[bool, int]:
    return constraint.is_constraint, len(constraint.global_variables)


def broken_by(problem: Problem, files: Sequence[Source], fixed: Fixed) -> list[dict[str, str]] | None:
    """An instance of each constraint that these actions break; None if the encoding cannot produce them at all."""
    constraints = constraints_of(files)
    everyone = range(len(problem.instance.trains))
    return _instances(constraints, _last_answer(problem, files, everyone, (), range(len(constraints)), fixed))


def _last_answer(
    problem: Problem,
    files: Sequence[Source],
    trains: Sequence[int],
    kept: Collection[int],
    watched: Collection[int] = (),
    fixed: Fixed | None = None,
) -> str | None:
    """The `kept` constraints stand as they were written. The `watched` ones report where they fail.

    Under `fixed` actions, they fail as rarely as they can.
    """
    numbers = {(one.place, one.text): number for number, one in enumerate(constraints_of(files))}

    def rewriting(statement: Statement) -> Iterator[Statement]:
        number = numbers.get((statement.place, statement.text))
        tree = statement.tree
        if number is None or number in kept:
            yield from [] if statement.is_weak else [statement]
            return
        if _has_bounds(statement):
            yield Statement(tree.update(head=tree.head.update(left_guard=None, right_guard=None)), statement.file)
        if number in watched and (constraint := _as_constraint(statement)):
            report = reporting(number, constraint)
            atom = report.head.atom.symbol
            yield Statement(ast.ShowTerm(tree.location, atom, report.body))
            priority = trees.number(int(_has_bounds(statement)))  # Or else a train would vanish rather than collide.
            yield Statement(ast.Minimize(tree.location, trees.number(1), priority, [atom], report.body))

    law = replace(problem.law, options=("--opt-strategy=usc",) if fixed else ("--opt-mode=ignore", "--models=1"))
    part = replace(problem, law=law, instance=problem.instance.only(trains))
    found = [report for report in answers(part, files, "", fixed, rewriting) if isinstance(report, str)]
    return found[-1] if found else None


def _as_constraint(statement: Statement) -> Statement | None:
    """What it forbids, as a constraint. None for a statement that has a theory atom or a disjunction."""
    head = statement.tree.head
    if next(trees.walk(statement.tree, ASTType.TheoryAtom, ASTType.Disjunction), None):
        return None
    if statement.is_constraint:
        return statement
    if head.ast_type == ASTType.HeadAggregate:
        elements = [
            ast.BodyAggregateElement(one.terms, [one.condition.literal, *one.condition.condition])
            for one in head.elements
        ]
        head = ast.BodyAggregate(head.location, head.left_guard, head.function, elements, head.right_guard)
    if head.ast_type == ASTType.Literal:
        failing = head.update(sign=ast.Sign.NoSign if head.sign == ast.Sign.Negation else ast.Sign.Negation)
    else:
        failing = ast.Literal(head.location, ast.Sign.Negation, head)
    return Statement(trees.rule(None, [*statement.tree.body, failing]))


def _instances(constraints: Sequence[Statement], answer: str | None) -> list[dict[str, str]] | None:
    """For each constraint that the answer reports as violated, its place and its text with one set of values."""
    if answer is None:
        return None
    reports = sorted(clingo.parse_term(line[:-1]) for line in answer.splitlines() if line.startswith(VIOLATED))
    values_of = {number.number: values.arguments for number, values in (one.arguments for one in reversed(reports))}
    return [_instance(constraints[number], values) for number, values in sorted(values_of.items())]


def _instance(constraint: Statement, values: Sequence[clingo.Symbol]) -> dict[str, str]:
    known = dict(zip((_as_constraint(constraint) or constraint).global_variables, values, strict=True))

    def filled(tree: AST) -> AST:
        if tree.ast_type == ASTType.Variable and tree.name in known:
            return ast.SymbolicTerm(tree.location, known[tree.name])
        return trees.with_children(tree, filled)

    return {"rule": constraint.place, "instance": str(filled(constraint.tree)).removeprefix("#false ")}
