"""Which of a user's rules can be judged on a part of a plan, and of which trains they speak.

A proof looks at some of the trains, and at each only as far as its horizon. docs/proofs.md lists the forms that are
accepted here, with the argument for each. Whatever is not on the list counts as not monotone.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache

from clingo.ast import AST, AggregateFunction, ASTType, ComparisonOperator, Sign

from aspflat.formats.asp_trees import comparisons, is_constant, predicates, signed_atoms, variable, variables, walk
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.names import DECISIONS, WORDS
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, dependents

_BELOW = (ComparisonOperator.LessThan, ComparisonOperator.LessEqual)
_ABOVE = (ComparisonOperator.GreaterThan, ComparisonOperator.GreaterEqual)
_COUNTS = (AggregateFunction.Count, AggregateFunction.SumPlus)
_GROWING = (
    WORDS
    | DECISIONS
    | signatures(
        "step/1 joins/2 long/3 action/3 enters/4 visit/5 reaches/5 head/5 car/5 trails/4 halts/5 misses/3 holds/4 "
        "keeps/4 trades/5 under_way/3 overdue/4 hasty/4"
    )
)
"""The law's predicates of which a part of a plan has no atom that the whole plan lacks."""


class Monotonicity:
    """A statement is monotone if each instance whose body holds of a part of a plan also holds of the whole plan."""

    def __init__(self, program: Program, open_ended: frozenset[Signature], choices_are_made: bool = False) -> None:
        """The `open_ended` words reach to the last step of the plan, which any train may move."""
        self._program = program
        self._of_one_train = WORDS - open_ended
        self.varying = dependents(program.own, program.dynamic | open_ended)
        """The predicates that may differ between a part of a plan and the whole."""
        if choices_are_made:
            definitions = (statement for statement in program.own if not statement.defines & program.chosen)
            self.varying = dependents(definitions, program.dynamic - program.helpers)
        self.growing = (_GROWING | program.helpers - program.chosen) & self.varying
        """Those of them that can only gain atoms."""
        while lost := self.growing & {name for s in program.own if not self._derives_more(s) for name in s.defines}:
            self.growing -= lost

    def holds(self, statement: Statement) -> bool:
        return all(self._grows(literal, statement.tree) for literal in statement.tree.body)

    def subjects(self, statement: Statement) -> list[AST] | None:
        return subjects(self._program, statement, self.varying, self._of_one_train)

    def _derives_more(self, statement: Statement) -> bool:
        return not statement.defines or (statement.is_definition and self.holds(statement))

    def _varies(self, tree: AST) -> bool:
        return not self.varying.isdisjoint(predicates(tree))

    def _grows(self, literal: AST, statement: AST) -> bool:
        if not self._varies(literal):
            return True
        if literal.ast_type == ASTType.ConditionalLiteral:
            return self._grows(literal.literal, statement) and not any(map(self._varies, literal.condition))
        atom = literal.atom
        if literal.sign != Sign.NoSign:
            return False
        if atom.ast_type == ASTType.SymbolicAtom:
            return self.growing.issuperset(predicates(atom))
        if atom.ast_type == ASTType.Aggregate:
            inner = [one for element in atom.elements for one in (element.literal, *element.condition)]
        elif atom.ast_type == ASTType.BodyAggregate and atom.function in _COUNTS:
            inner = [one for element in atom.elements for one in element.condition]
        else:
            return False
        return _is_bounded_from_below(atom, statement) and all(self._grows(one, statement) for one in inner)


@lru_cache(maxsize=8)
def monotonicity_of(program: Program, open_ended: frozenset[Signature] = frozenset()) -> Monotonicity:
    return Monotonicity(program, open_ended)


def subjects(
    program: Program, statement: Statement, varying: set[Signature], of_one_train: Collection[Signature]
) -> list[AST] | None:
    """Terms for all trains that the statement looks at, through its helpers too; None if it may look at any.

    They are constants, or its own global variables. A helper's rules may look at the trains that its atom names. Only
    the `varying` predicates count, and those `of_one_train` are about their first argument.
    """
    found = {}
    queue = [(statement, {name: variable(name) for name in _globals(statement)})]
    seen = set[tuple[Statement, str]]()
    while queue:
        current, meant = queue.pop()
        for name, atom in (pair for pair in signed_atoms(current.tree) if pair[0] in varying):
            terms = [one if is_constant(one) else meant.get(str(one)) for one in atom.arguments]
            if name in program.helpers:
                for rule, passed in _rules_for(program, name, terms):
                    if (key := (rule, str({one: str(term) for one, term in passed.items()}))) not in seen:
                        seen.add(key)
                        queue.append((rule, passed))
            elif name not in of_one_train or terms[0] is None:
                return None
            else:
                found[str(terms[0])] = terms[0]
    return list(found.values())


def _rules_for(program: Program, helper: Signature, terms: list[AST | None]) -> Iterator[tuple[Statement, dict]]:
    """The rules for an atom with these arguments, each with the terms that its global variables then stand for."""
    for rule in (rule for rule in program.own if helper in rule.defines):
        for head in (one for literal, _ in rule.heads for name, one in signed_atoms(literal) if name == helper):
            pairs = zip(map(str, head.arguments), terms, strict=True)
            yield rule, {name: term for name, term in pairs if term is not None and name in _globals(rule)}


def _globals(statement: Statement) -> tuple[str, ...]:
    return statement.global_variables if "body" in statement.tree.child_keys else ()


def orderings(literals: Iterable[AST]) -> Iterator[tuple[AST, AST]]:
    """The smaller and the larger side of each comparison by <, <=, > or >=."""
    for left, operator, right in comparisons(literals):
        if operator in _BELOW or operator in _ABOVE:
            yield (left, right) if operator in _BELOW else (right, left)


def _is_bounded_from_below(aggregate: AST, statement: AST) -> bool:
    """True for `3 < #count{...}`, and for `N = #count{...}, N > 3` where N stands nowhere else in the statement."""
    left = aggregate.left_guard
    right = aggregate.right_guard
    if left and not right and left.comparison == ComparisonOperator.Equal and left.term.ast_type == ASTType.Variable:
        name = left.term.name
        bounds = sum(str(larger) == name for _, larger in orderings(statement.body))
        chained = any(len(one.guards) > 1 and name in variables([one]) for one in walk(statement, ASTType.Comparison))
        return not chained and sum(one.name == name for one in walk(statement, ASTType.Variable)) == 1 + bounds
    return (not left or left.comparison in _BELOW) and (not right or right.comparison in _ABOVE)
