"""Which of a user's rules can be judged on a part of a plan, and of which trains they speak."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from clingo import SymbolType
from clingo.ast import AST, AggregateFunction, ASTType, BinaryOperator, ComparisonOperator, Sign, UnaryOperator

from aspflat.asp.program.names import WORDS
from aspflat.asp.program.program import Program
from aspflat.asp.program.statement import Statement
from aspflat.formats.asp_trees import Signature, atoms, signature, variables, walk

_BELOW = (ComparisonOperator.LessThan, ComparisonOperator.LessEqual)
_ABOVE = (ComparisonOperator.GreaterThan, ComparisonOperator.GreaterEqual)


class Monotonicity:
    """A body is monotone if, once true of a part of a plan, it is true of the whole. In doubt it is not."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._erratic: set[Signature] = set()
        while True:
            found = {
                name
                for statement in program.own
                for name in statement.defines & program.dynamic
                if not statement.is_definition or not self.holds(statement)
            }
            if found <= self._erratic:
                break
            self._erratic |= found

    def holds(self, statement: Statement) -> bool:
        body = statement.tree.body
        return all(self._grows(literal, body) for literal in body)

    def subjects(self, statement: Statement) -> list[AST] | None:
        """Terms, constants or global variables of the statement, for all trains that it looks at; None if any might."""
        outer = set(global_variables(statement.tree.body))
        found: list[AST] = []
        queue, seen = [statement], {statement}
        while queue:
            current = queue.pop()
            for atom in atoms(current.tree):
                name = signature(atom)
                if name in self._program.helpers:
                    more = [s for s in self._program.own if name in s.defines & self._program.dynamic and s not in seen]
                    queue += more
                    seen.update(more)
                elif name in self._program.dynamic:
                    if name not in WORDS:
                        return None
                    train = atom.arguments[0]
                    if train.ast_type != ASTType.SymbolicTerm and not (current is statement and str(train) in outer):
                        return None
                    found.append(train)
        return found

    def _depends(self, tree: AST) -> bool:
        return any(signature(atom) in self._program.dynamic for atom in atoms(tree))

    def _grows(self, literal: AST, body: Sequence[AST]) -> bool:
        if not self._depends(literal):
            return True
        if literal.ast_type == ASTType.ConditionalLiteral:
            return self._grows(literal.literal, body) and not any(map(self._depends, literal.condition))
        atom = literal.atom
        if literal.sign == Sign.Negation:
            return False
        if atom.ast_type == ASTType.SymbolicAtom:
            return not any(signature(one) in self._erratic for one in atoms(atom))
        if atom.ast_type == ASTType.Aggregate:
            inner = [one for element in atom.elements for one in (element.literal, *element.condition)]
        elif atom.ast_type == ASTType.BodyAggregate and atom.function in (
            AggregateFunction.Count,
            AggregateFunction.SumPlus,
        ):
            inner = [one for element in atom.elements for one in element.condition]
        else:
            return False
        return _bounded_from_below(literal, body) and all(self._grows(one, body) for one in inner)


@lru_cache(maxsize=4)
def monotonicity_of(program: Program) -> Monotonicity:
    return Monotonicity(program)


def global_variables(body: Iterable[AST]) -> list[str]:
    outer = []
    for literal in body:
        if literal.ast_type == ASTType.Literal and "elements" in literal.atom.keys():  # noqa: SIM118
            outer += [guard for guard in (literal.atom.left_guard, literal.atom.right_guard) if guard]
        elif literal.ast_type == ASTType.Literal:
            outer.append(literal)
    return variables(outer)


def never_pays_back(weak: Statement) -> bool:
    """Whether a weak constraint's weight is certainly not negative. Only then are lower bounds sound with it."""
    body = weak.tree.body
    steps = {str(a.arguments[-1]) for one in body for a in atoms(one) if signature(a) in WORDS and len(a.arguments) > 1}
    ordered = {pair for literal in body for pair in _orderings(literal)}
    values = {str(left): right for left, operator, right in _comparisons(body) if operator == ComparisonOperator.Equal}

    def positive(term: AST) -> bool:
        if term.ast_type == ASTType.Variable and term.name not in steps:
            return term.name in values and positive(values.pop(term.name))
        if term.ast_type == ASTType.SymbolicTerm:
            return term.symbol.type == SymbolType.Number and term.symbol.number >= 0
        if term.ast_type == ASTType.UnaryOperation:
            return term.operator_type == UnaryOperator.Absolute
        if term.ast_type != ASTType.BinaryOperation:
            return term.ast_type == ASTType.Variable
        if term.operator_type == BinaryOperator.Minus:
            return (str(term.right), str(term.left)) in ordered
        return positive(term.left) and positive(term.right)

    return positive(weak.tree.weight)


def _comparisons(body: Iterable[AST]) -> Iterator[tuple[AST, ComparisonOperator, AST]]:
    """The sides and the operator of each plain one."""
    for atom in (one.atom for one in body if one.ast_type == ASTType.Literal and one.sign == Sign.NoSign):
        if atom.ast_type == ASTType.Comparison and len(atom.guards) == 1:
            yield atom.term, atom.guards[0].comparison, atom.guards[0].term


def _orderings(literal: AST) -> Iterator[tuple[str, str]]:
    """(smaller, larger) if the literal is a plain comparison."""
    for left, operator, right in _comparisons([literal]):
        if operator in _BELOW or operator in _ABOVE:
            yield (str(left), str(right)) if operator in _BELOW else (str(right), str(left))


def _bounded_from_below(literal: AST, body: Sequence[AST]) -> bool:
    """True for `3 < #count{...}`, and for `N = #count{...}, N > 3` where nothing else looks at N."""
    left, right = literal.atom.left_guard, literal.atom.right_guard
    if left and not right and left.comparison == ComparisonOperator.Equal and left.term.ast_type == ASTType.Variable:
        name = left.term.name
        others = [o for o in body if o != literal and any(v.name == name for v in walk(o, ASTType.Variable))]
        return bool(others) and all(any(larger == name for _, larger in _orderings(other)) for other in others)
    return (not left or left.comparison in _BELOW) and (not right or right.comparison in _ABOVE)
