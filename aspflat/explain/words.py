"""The words for rules as facts about a finished plan, for programs that only look at it."""

from __future__ import annotations

from collections.abc import Collection

from clingo import ast

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts, terms_of
from aspflat.asp.vocabulary import last_step, vocabulary_facts
from aspflat.checks.rule_check import static_law
from aspflat.engines.heuristic.free_running import arrivals_alone
from aspflat.formats.asp_trees import NOWHERE, Signature, add_to
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.rules.names import FASTEST, TRACK_WORDS, WORDS
from aspflat.rules.statement import Statement, needed

ALL_WORDS = WORDS | TRACK_WORDS | {FASTEST, ("step", 1)}


def word_facts(record: Record, wanted: Collection[Signature]) -> str:
    """The atoms of those of the predicates that are words, with their meaning under the bundled law."""
    if not (words := ALL_WORDS.intersection(wanted)):
        return ""
    instance = record.instance
    plan = record.plan
    problem = Problem(Law(), instance, "flowtime")
    terms = terms_of(instance)
    program = problem.law.program
    end = last_step(problem, plan.makespan)
    shows = [Statement(ast.ShowSignature(NOWHERE, *name, 1), "") for name in sorted(words)]
    statements = needed(static_law(program) + program.module("engine/screen.lp"), shows) + shows
    facts = [terms.facts if words & TRACK_WORDS else terms.facts_without_map, f"guided. last_step({end})."]
    facts += vocabulary_facts(problem, plan.by_index, end, words)
    if any(FASTEST in statement.mentions for statement in statements):
        steps = zip(terms.trains, arrivals_alone(instance), strict=True)
        facts += [f"fastest({name},{step})." for name, step in steps if step is not None]
    control = problem.law.control(problem.objective)
    add_to(control, (statement.tree for statement in statements))
    control.add("".join(facts))
    control.ground()
    with control.solve(yield_=True) as models:
        return as_facts(next(iter(models)).symbols(shown=True))
