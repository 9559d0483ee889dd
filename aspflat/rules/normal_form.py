"""A user's statements in fewer forms, so that the search for plans need not know all of clingo's.

Pools among plain literals are spread out, classical negation becomes a predicate and a constraint, and a rule whose
head can make no atom true becomes a constraint. This form only steers. No fact, bound, proof or verdict rests on it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import product

from clingo import ast
from clingo.ast import AST, ASTType, Sign

from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_trees import NOWHERE, atoms, signature, with_children
from aspflat.model.kinds import Signature
from aspflat.rules.names import NEGATED, WORDS
from aspflat.rules.statement import Statement, defined_by


def normal_form(statements: Sequence[Statement], defined_elsewhere: Collection[Signature]) -> list[Statement]:
    defined = defined_by(statements).union(defined_elsewhere)
    negated = {(name[1:], arity): s for s in statements for name, arity in sorted(s.mentions) if name.startswith("-")}
    negated |= {name: statement for statement in statements for name in sorted(statement.excludes)}
    consistency = [_consistency(name, statement) for name, statement in negated.items() if name in defined]
    plain = (_without_classical_negation(one) for statement in statements for one in _unpooled(statement))
    return [*(_with_named_train(_as_constraint(statement)) for statement in plain), *consistency]


def _unpooled(statement: Statement) -> list[Statement]:
    """A pool in an aggregate or a conditional literal stays, as it may mean something else once it is spread out."""
    tree = statement.tree
    if ";" not in statement.text or "body" not in tree.child_keys or not tree.body:
        return [statement]
    bodies = product(*(literal.unpool() if trees.is_simple(literal) else [literal] for literal in tree.body))
    rules = [tree.update(body=body) for body in bodies]
    if statement.is_definition:
        rules = [rule.update(head=head) for rule in rules for head in tree.head.unpool()]
    return [Statement(rule, statement.file) for rule in rules]


def _without_classical_negation(statement: Statement) -> Statement:
    def renamed(term: AST, is_negated: bool) -> AST:
        if term.ast_type == ASTType.UnaryOperation:
            return renamed(term.argument, not is_negated)
        if term.ast_type == ASTType.Pool:
            return term.update(arguments=[renamed(one, is_negated) for one in term.arguments])
        return term.update(name=term.name + NEGATED * is_negated)

    def rebuilt(tree: AST) -> AST:
        if tree.ast_type == ASTType.SymbolicAtom:
            return tree.update(symbol=renamed(tree.symbol, False))
        return with_children(tree, rebuilt)

    has_any = any(name.startswith("-") for name, _ in statement.mentions)
    return Statement(rebuilt(statement.tree), statement.file) if has_any else statement


def _consistency(predicate: Signature, statement: Statement) -> Statement:
    """No atom holds together with its negation. A violation is laid at the statement's line."""
    name, arity = predicate
    body = [trees.literal(trees.general(one, arity)) for one in (name, name + NEGATED)]
    return Statement(trees.rule(None, body).update(location=statement.tree.location), statement.file)


def _as_constraint(statement: Statement) -> Statement:
    if statement.kind != ASTType.Rule or statement.defines or statement.is_constraint:
        return statement
    failures = list(failure_of(statement.tree.head))
    constraint = trees.rule(None, [*statement.tree.body, *failures]).update(location=statement.tree.location)
    return Statement(constraint, statement.file) if failures and trees.is_safe(constraint) else statement


def failure_of(head: AST) -> Iterator[AST]:
    """Body literals that hold if a head does not. Of a disjunction there are none, so that stays as it is."""
    if head.ast_type == ASTType.Literal:
        yield head.update(sign=Sign.NoSign if head.sign == Sign.Negation else Sign.Negation)
    elif head.ast_type == ASTType.Aggregate:
        yield ast.Literal(NOWHERE, Sign.Negation, head)
    elif head.ast_type == ASTType.HeadAggregate:
        elements = [
            ast.BodyAggregateElement(one.terms, [one.condition.literal, *one.condition.condition])
            for one in head.elements
        ]
        total = ast.BodyAggregate(head.location, head.left_guard, head.function, elements, head.right_guard)
        yield ast.Literal(NOWHERE, Sign.Negation, total)


def _with_named_train(statement: Statement) -> Statement:
    """A constraint on a single atom about the train `_` is about one train at a time, and is then seen to be."""
    words = [atom for atom in atoms(statement.tree) if signature(atom) in WORDS] if statement.is_constraint else []
    if len(words) != 1 or str(words[0].arguments[0]) != "_":
        return statement
    named = trees.literal(words[0].update(arguments=[trees.variable("__Train"), *words[0].arguments[1:]]))
    body = [named if one == trees.literal(words[0]) else one for one in statement.tree.body]
    return statement.with_body(body)
