"""Showing that the weight of a weak constraint is never negative, in any plan. Only then are lower bounds sound.

Most weights are settled by their form. One that comes from a table of the instance or of the rules is settled by
grounding that table: it leaves a *condition*, the body of a rule that must have no instance. docs/proofs.md lists the
accepted forms.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from clingo.ast import AST, AggregateFunction, ASTType, BinaryOperator, ComparisonOperator, Sign, UnaryOperator

from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_trees import atoms, comparisons, signature, variables, walk
from aspflat.model.kinds import Signature
from aspflat.rules.monotonicity import orderings
from aspflat.rules.names import WORDS, private
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, dependents

Conditions = list[list[AST]] | None
"""The bodies that must have no instance; None if nothing shows that the term is not negative."""
_STEP = ("step", 1)
_MOST_TERMS = 10_000
"""The search for an argument gives up after looking at so many."""


class _Goal(NamedTuple):
    """Whenever all these literals hold, the term is not below 0."""

    term: AST
    literals: tuple[AST, ...]
    variables: frozenset[str] = frozenset()
    """The variables whose own sign depends on this goal."""
    columns: frozenset[tuple[Signature, int]] = frozenset()
    """Arguments of helpers that count as not negative, by induction over the order in which atoms are derived."""

    def of(self, term: AST) -> _Goal:
        return self._replace(term=term)


def conditions_for(weak: Statement, program: Program) -> Conditions:
    return _Signs(program).conditions(_Goal(weak.tree.weight, tuple(weak.tree.body)))


class _Signs:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._terms_seen = 0
        self._varying = dependents(program.core + program.own, program.dynamic | {_STEP, ("last_step", 1)})
        self._given = {(private(name), arity) for name, arity in program.given}

    def conditions(self, goal: _Goal) -> Conditions:
        self._terms_seen += 1
        found = None if self._terms_seen > _MOST_TERMS else self._by_form(goal)
        return self._by_table(goal) if found is None else found

    def _all(self, goals: Iterable[_Goal]) -> Conditions:
        bodies = []
        for goal in goals:
            if (found := self.conditions(goal)) is None:
                return None
            bodies += found
        return bodies

    def _by_form(self, goal: _Goal) -> Conditions:
        term = goal.term
        kind = goal.term.ast_type
        if (value := trees.number_in(term)) is not None:
            return [] if value >= 0 else None
        if kind == ASTType.UnaryOperation:
            return [] if term.operator_type == UnaryOperator.Absolute else None
        if kind == ASTType.BinaryOperation and term.operator_type == BinaryOperator.Minus:
            is_ordered = (term.right, term.left) in orderings(goal.literals)
            return [] if is_ordered and not any(walk(term, ASTType.Interval, ASTType.Pool)) else None
        if kind in (ASTType.BinaryOperation, ASTType.Interval, ASTType.Pool):
            return self._all(map(goal.of, trees.children(term)))
        if kind != ASTType.Variable or term.name in goal.variables | {"_"}:
            return None
        ways = map(self._all, self._ways_to_bind(goal._replace(variables=goal.variables | {term.name})))
        return min((way for way in ways if way is not None), key=len, default=None)

    def _ways_to_bind(self, goal: _Goal) -> Iterator[Iterable[_Goal]]:
        """For each literal that says something of the variable, the goals from which its own follows."""
        variable = goal.term
        for left, operator, right in comparisons(goal.literals):
            if operator == ComparisonOperator.Equal and variable in (left, right):
                yield [goal.of(right if left == variable else left)]
        for smaller, larger in orderings(goal.literals):
            if larger == variable and trees.number_in(smaller) is not None:
                yield [goal.of(smaller)]
        for literal in (one for one in goal.literals if one.ast_type == ASTType.Literal and one.sign == Sign.NoSign):
            if literal.atom.ast_type in (ASTType.Aggregate, ASTType.BodyAggregate):
                yield from self._by_aggregate(goal, literal.atom)
            for atom in trees.certain_atoms([literal]):
                for place in (place for place, argument in enumerate(atom.arguments) if argument == variable):
                    yield from self._by_column(goal, signature(atom), place)

    def _by_aggregate(self, goal: _Goal, total: AST) -> Iterator[Iterable[_Goal]]:
        guards = filter(None, (total.left_guard, total.right_guard))
        if not any(guard.comparison == ComparisonOperator.Equal and guard.term == goal.term for guard in guards):
            return
        if total.ast_type == ASTType.Aggregate or total.function in (
            AggregateFunction.Count,
            AggregateFunction.SumPlus,
        ):
            yield []
        else:  # The #max of nothing is #inf, and clingo drops such a weight.
            elements = (element for element in total.elements if element.terms)
            yield (goal.of(one.terms[0])._replace(literals=(*goal.literals, *one.condition)) for one in elements)

    def _by_column(self, goal: _Goal, name: Signature, place: int) -> Iterator[Iterable[_Goal]]:
        column = name, place
        if name == _STEP or (name in WORDS and place > 0) or column in goal.columns:
            yield []
        elif name in self._program.helpers & self._varying - self._given:
            yield (
                _Goal(
                    atom.arguments[place],
                    (*rule.tree.body, *condition),
                    columns=goal.columns | {column},
                )
                for rule in self._program.own
                for head, condition in (rule.heads if name in rule.defines else ())
                for atom in atoms(head)
                if signature(atom) == name
            )

    def _by_table(self, goal: _Goal) -> Conditions:
        """The term's variables all come from atoms that no plan changes."""
        names = set(variables([goal.term]))
        plain = map(trees.literal, trees.certain_atoms(goal.literals))
        tables = [
            one for one in plain if self._varying.isdisjoint(trees.predicates(one)) and names & {*variables([one])}
        ]
        bound = set(variables(tables))
        if not names or not names <= bound:
            return None
        tests = [trees.comparison(*one) for one in comparisons(goal.literals) if {*variables(one[::2])} <= bound]
        value = trees.variable("__Weight")
        zero = trees.number(0)
        body = [*tables, *tests, trees.comparison(value, ComparisonOperator.Equal, goal.term)]
        body.append(trees.comparison(value, ComparisonOperator.LessThan, zero))
        return [body] if trees.is_safe(trees.rule(None, body)) else None
