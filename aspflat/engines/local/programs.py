"""The statements of the two small programs: one plans within bands, and the other checks given runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache

from clingo.ast import AST, ASTType

from aspflat.formats import asp_trees as trees
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.classification import Charge
from aspflat.rules.degrees import gravity
from aspflat.rules.names import DECISIONS
from aspflat.rules.program import Program
from aspflat.rules.rewriting import reporting
from aspflat.rules.scopes import scopes_of
from aspflat.rules.statement import Statement, defined_by, dependents, mentioned_by, needed, without_shows

_OF_SHOTS = signatures("joins/2 horizon/4 final/2 may_depart/4 last_step/1 ready/5")
_OF_FROZEN = signatures("held/5 kept/4 stepped/5")


@lru_cache(maxsize=2)
def planning(program: Program) -> list[Statement]:
    """All of the law and of the user's rules that depends on the plan."""
    varying = program.dynamic | dependents(program.core, _OF_SHOTS)
    law = [s for s in without_shows(program.core) if s.mentions & varying and not s.defines & {*_OF_SHOTS, ("runs", 1)}]
    if not program.reads_the_law or program.classification.charge == Charge.NONE:
        # The steps before a train's soonest arrival cost the same in every answer set, and there are many.
        law = [s for s in law if not (("under_way", 3) in s.defines and ("joins", 2) in s.mentions)]
    engine = program.module("engine/local.lp") + program.module("engine/retraced.lp") * (program.reads_the_law)
    return _with_rules(program, law, engine)


@lru_cache(maxsize=2)
def checking(program: Program) -> list[Statement]:
    """The user's rules without the law. That is enough if they use only the vocabulary."""
    steps = [statement for statement in program.core if ("step", 1) in statement.defines]
    return _with_rules(program, steps, program.module("engine/marginal.lp"))


def supplied(program: Program, statements: Iterable[Statement]) -> set[Signature]:
    """The predicates whose facts differ from one small program to the next."""
    mentioned = mentioned_by(statements)
    return {*_OF_SHOTS, *_OF_FROZEN, *(name for name in mentioned - program.helpers if name[0].startswith("_"))}


def able_to_fire(statements: list[Statement], facts: set[Signature]) -> list[AST]:
    """The statements without those that need a fact that there never is. Each costs time in every program."""
    while True:
        possible = facts | defined_by(statements)
        kept = needed((statement for statement in statements if statement.requires <= possible), ())
        if len(kept) == len(statements):
            return [statement.tree for statement in kept if statement.kind != ASTType.Defined]
        statements = kept


def _with_rules(program: Program, law: list[Statement], engine: list[Statement]) -> list[Statement]:
    """The user's constraints report instead of forbid, and so do an edited law's between trains.

    What is about one train is kept to the free ones.
    """
    scopes = scopes_of(program)
    rewritten = list[Statement]()
    own = [statement for statement in program.own if statement.mentions & program.dynamic]
    for number, statement in enumerate(law + own):
        subject = scopes.subject(statement)
        is_decision = not statement.is_definition and statement.defines & DECISIONS
        if (
            subject is not None
            and not scopes.shares_tuples(statement)
            and (not statement.defines or (is_decision and program.reads_the_law))
        ):
            joins = trees.literal(trees.function("joins", subject, trees.function("k")))
            statement = statement.with_body([*statement.tree.body, joins])
        if statement.is_constraint and (number >= len(law) or (program.is_edited and subject is None)):
            if number >= len(law):
                rewritten += map(Statement, gravity(number, statement, program))
            statement = Statement(reporting(number, statement))
        rewritten.append(statement)
    rewritten += list(map(Statement, _choice_rules(scopes.choices)))
    return needed(rewritten + [statement for statement in engine if statement.kind != ASTType.Program], ())


def _choice_rules(choices: Mapping[Signature, set[int]]) -> Iterator[AST]:
    for (name, arity), places in choices.items():
        atom = trees.general(name, arity)
        yield trees.rule(trees.function("_holds", atom), [trees.literal(atom)])
        for place in places:
            about = trees.function("_about", atom, atom.arguments[place])
            yield from (trees.rule(about, [trees.literal(trees.function(one, atom))]) for one in ("_holds", "_chosen"))
