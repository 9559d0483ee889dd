"""Walking and building clingo's syntax trees."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence

import clingo
from clingo import ast
from clingo.ast import AST, ASTType, BinaryOperator, UnaryOperator

from aspflat.model.kinds import Signature

COMPUTED = (ASTType.BinaryOperation, ASTType.UnaryOperation, ASTType.Interval, ASTType.Pool)
NOWHERE = ast.Location(ast.Position("<aspflat>", 1, 1), ast.Position("<aspflat>", 1, 1))
NEVER = ast.Literal(NOWHERE, ast.Sign.NoSign, ast.BooleanConstant(0))
"""The head of a constraint."""
_BINARY: dict[int, Callable[..., int | None]] = {
    BinaryOperator.Plus: operator.add,
    BinaryOperator.Minus: operator.sub,
    BinaryOperator.Multiplication: operator.mul,
    BinaryOperator.Division: lambda a, b: int(a / b) if b else None,
    BinaryOperator.Modulo: lambda a, b: a - b * int(a / b) if b else None,
    BinaryOperator.Power: lambda a, b: None if b < 0 else a ** min(b, 32 + b % 2),
    BinaryOperator.And: operator.and_,
    BinaryOperator.Or: operator.or_,
    BinaryOperator.XOr: operator.xor,
}
_UNARY: dict[int, Callable[..., int | None]] = {
    UnaryOperator.Minus: operator.neg,
    UnaryOperator.Negation: operator.invert,
    UnaryOperator.Absolute: abs,
}


def children(tree: AST) -> Iterator[AST]:
    for key in tree.child_keys:
        child = getattr(tree, key)
        if isinstance(child, AST):
            yield child
        elif child is not None:
            yield from child


def with_children(tree: AST, change: Callable[[AST], AST], **fields: object) -> AST:
    """A copy with each child changed, and with these other fields."""
    for key in tree.child_keys:
        child = getattr(tree, key)
        if child is not None and key not in fields:
            fields[key] = change(child) if isinstance(child, AST) else [change(one) for one in child]
    return tree.update(**fields) if fields else tree  # type: ignore[arg-type]


def walk(tree: AST, *wanted: ASTType) -> Iterator[AST]:
    """The outermost nodes of these types."""
    if tree.ast_type in wanted:
        yield tree
    else:
        for child in children(tree):
            yield from walk(child, *wanted)


def atoms(tree: AST) -> Iterator[AST]:
    """The atoms in a tree, as function terms; pools are spread out, and classical negation is looked through."""
    for atom in walk(tree, ASTType.SymbolicAtom):
        yield from walk(atom.symbol, ASTType.Function)


def signature(atom: AST) -> Signature:
    return atom.name, len(atom.arguments)


def predicates(tree: AST) -> Iterator[Signature]:
    return (name for name, _ in signed_atoms(tree))


def signed_atoms(tree: AST) -> Iterator[tuple[Signature, AST]]:
    """The atoms in a tree, each with its predicate. The name of a classically negated one begins with a minus."""

    def signed(term: AST, is_negated: bool) -> Iterator[tuple[Signature, AST]]:
        if term.ast_type == ASTType.Function:
            yield ("-" * is_negated + term.name, len(term.arguments)), term
        else:
            for child in children(term):
                yield from signed(child, is_negated != (term.ast_type == ASTType.UnaryOperation))

    for atom in walk(tree, ASTType.SymbolicAtom):
        yield from signed(atom.symbol, False)


def certain_atoms(literals: Iterable[AST]) -> Iterator[AST]:
    """The atoms that have to hold if the literals do: those without `not`, a classical negation or a pool."""
    symbols = (literal.atom.symbol for literal in literals if is_plain(literal))
    return (symbol for symbol in symbols if symbol.ast_type == ASTType.Function)


def occurrences(tree: AST, wanted: ASTType, beside: Sequence[AST] = ()) -> Iterator[tuple[AST, Sequence[AST]]]:
    """The outermost nodes of this type in a statement, each with the literals that must hold for it to matter."""
    if tree.ast_type == wanted:
        yield tree, beside
        return
    if "body" in tree.child_keys:
        beside = list(tree.body)
    elif tree.ast_type in (ASTType.ConditionalLiteral, ASTType.BodyAggregateElement):
        beside = [*beside, *tree.condition]
    for child in children(tree):
        yield from occurrences(child, wanted, beside)


def is_plain(literal: AST) -> bool:
    """Whether a body literal is an atom without `not`."""
    is_literal = literal.ast_type == ASTType.Literal and literal.sign == ast.Sign.NoSign
    return is_literal and literal.atom.ast_type == ASTType.SymbolicAtom


def is_simple(literal: AST) -> bool:
    """Whether a body literal is neither an aggregate nor conditional."""
    return literal.ast_type == ASTType.Literal and "elements" not in literal.atom.child_keys


def comparisons(literals: Iterable[AST]) -> Iterator[tuple[AST, ast.ComparisonOperator, AST]]:
    """The sides and the operator of each one that has to hold, with chains such as `A < B < C` taken apart."""
    for atom in (one.atom for one in literals if one.ast_type == ASTType.Literal and one.sign == ast.Sign.NoSign):
        if atom.ast_type == ASTType.Comparison:
            lefts = [atom.term, *(guard.term for guard in atom.guards)]
            yield from ((left, guard.comparison, guard.term) for left, guard in zip(lefts, atom.guards, strict=False))


def is_safe(rule: AST) -> bool:
    control = clingo.Control(logger=lambda code, message: None)
    try:
        add_to(control, [rule])
        control.ground([])
    except RuntimeError:
        return False
    return True


def variables(trees: Iterable[AST]) -> list[str]:
    """The named variables, each once, in order of appearance."""
    names = (variable.name for tree in trees for variable in walk(tree, ASTType.Variable))
    return [name for name in dict.fromkeys(names) if name != "_"]


def is_constant(term: AST) -> bool:
    """Whether a term has just one value, as it is written."""
    return next(walk(term, ASTType.Variable, *COMPUTED), None) is None


def number_in(term: AST) -> int | None:
    """The value of a term that consists of numbers alone. It does not wrap around."""
    kind = term.ast_type
    if kind == ASTType.SymbolicTerm:
        return term.symbol.number if term.symbol.type == clingo.SymbolType.Number else None
    if kind not in (ASTType.UnaryOperation, ASTType.BinaryOperation):
        return None
    operands = list(map(number_in, children(term)))
    operations = _UNARY if kind == ASTType.UnaryOperation else _BINARY
    return None if None in operands else operations[term.operator_type](*operands)


def in_file(location: ast.Location, file: str) -> ast.Location:
    return ast.Location(location.begin._replace(filename=file), location.end._replace(filename=file))


def function(name: str, *arguments: AST) -> AST:
    return ast.Function(NOWHERE, name, arguments, 0)


def number(value: int) -> AST:
    return ast.SymbolicTerm(NOWHERE, clingo.Number(value))


def term(text: str) -> AST:
    return ast.SymbolicTerm(NOWHERE, clingo.parse_term(text))


def variable(name: str) -> AST:
    return ast.Variable(NOWHERE, name)


def literal(atom: AST, sign: ast.Sign = ast.Sign.NoSign) -> AST:
    return ast.Literal(NOWHERE, sign, ast.SymbolicAtom(atom))


def comparison(left: AST, relation: ast.ComparisonOperator, right: AST) -> AST:
    return ast.Literal(NOWHERE, ast.Sign.NoSign, ast.Comparison(left, [ast.Guard(relation, right)]))


def rule(head: AST | None, body: Sequence[AST]) -> AST:
    """A rule with this head and body. Without a head, it is a constraint."""
    return ast.Rule(NOWHERE, NEVER if head is None else literal(head), body)


def add_to(control: clingo.Control, trees: Iterable[AST]) -> None:
    with ast.ProgramBuilder(control) as builder:
        builder.add(ast.Program(NOWHERE, "base", []))
        for tree in trees:
            builder.add(tree)


def general(name: str, arity: int) -> AST:
    """An atom of this predicate, with a variable for each argument."""
    return function(name, *(variable(f"X{place}") for place in range(arity)))
