"""The names of the law that a user's rules may meet, and setting the user's own apart from them."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.model.kinds import Signature, signatures
from aspflat.rules.statement import Statement

DECISIONS = signatures("runs/1 sets_out/3 move/6 wait/5 ends/3 passes/3 skips/2 serves/5")
"""What the law leaves to choose. A plan fixes these, and everything else follows."""
WORDS = signatures(
    "at/3 occupies/3 moves/4 visits/2 departs/2 arrives/2 runs/1 waits/3 enters/3 late/2 delayed/2 serves/4"
)
"""The vocabulary's words about a plan."""
ORDER_WORDS = signatures("runs/1 visits/2 departs/2 arrives/2 late/2 delayed/2")
"""The words that the order model has too."""
TRACK_WORDS = signatures("switch/1 adjacent/2 stretch/2")
FASTEST = ("fastest", 2)
"""aspflat works out its facts, for rules that use them."""
STEPS_AFTER = {"late": ("end", 3), "delayed": FASTEST}
"""The words that count the steps by which an arrival comes after the last argument of one of the train's facts."""
STATIC_WORDS = TRACK_WORDS | {FASTEST, ("step", 1)}
"""The words that no plan changes."""
EARLIER_WORDS = signatures("planned_at/3 planned_departs/2 planned_arrives/2")
"""The words about the plan that a search starts from."""
RESULTS = signatures("action/3 enters/4 claims/3 handover/4")
"""The atoms by which answer.lp states the plan."""
RESERVED = WORDS | STATIC_WORDS | EARLIER_WORDS | RESULTS
"""With the facts of an instance, these are the documented predicates. Each means one thing everywhere."""
HANDOVER = signatures("handover/4 claims/3 part_of/2 junction/1 touches/2 plain/2 along/2")
"""The predicates of handover.lp, which is no part of aspflat.lp."""
SUPPLIED = HANDOVER | signatures(
    "togo/3 travel/2 guided/0 penalty/2 cancelling/2 seed/4 section_gap/1 held/5 kept/4 stepped/5 expires/5 "
    "distant/4 scoring/2"
)
"""Predicates that aspflat adds to the law from outside aspflat.lp."""
OF_GROUPS = signatures("joins/2 horizon/4 final/2 may_depart/4")
"""Facts that say which trains a program holds, and how far it looks."""
OF_THE_SEARCH = (
    OF_GROUPS - {("joins", 2)}
    | HANDOVER
    | signatures(
        "guided/0 last_step/1 arrived/2 latest/2 togo/3 travel/2 expires/5 distant/4 ready/5 seed/4 overflows/2"
    )
)
"""Predicates that depend on how a plan is looked for, and not on the plan alone."""
PRIVATE = "'own"
"""The ending that sets a user's name apart from the same name in the law."""
NEGATED = "'not"
"""The ending by which the search knows the classical negation of a predicate, as a predicate of its own."""


def private(name: str) -> str:
    return name + PRIVATE


def shown(predicate: Signature) -> str:
    """A predicate as its user wrote it."""
    return f"{predicate[0].replace(PRIVATE, '')}/{predicate[1]}"


def unsigned(predicates: Iterable[Signature]) -> set[Signature]:
    return {(name.lstrip("-"), arity) for name, arity in predicates}


def made_private(statements: Iterable[Statement], predicates: Collection[Signature]) -> list[Statement]:
    renaming = _Renaming(predicates)
    return [Statement(renaming(s.tree), s.file) if predicates else s for s in statements]


class _Renaming(ast.Transformer):
    def __init__(self, predicates: Collection[Signature]) -> None:
        self.predicates = predicates

    def visit_SymbolicAtom(self, atom: AST) -> AST:
        return atom.update(symbol=self._predicate(atom.symbol))

    def _predicate(self, term: AST) -> AST:
        if term.ast_type == ASTType.Pool:
            return term.update(arguments=[self._predicate(one) for one in term.arguments])
        if term.ast_type == ASTType.UnaryOperation:
            return term.update(argument=self._predicate(term.argument))
        return term.update(name=private(term.name)) if (term.name, len(term.arguments)) in self.predicates else term

    def visit_ShowSignature(self, tree: AST) -> AST:
        return tree.update(name=private(tree.name)) if (tree.name, tree.arity) in self.predicates else tree

    visit_Defined = visit_ProjectSignature = visit_ShowSignature
