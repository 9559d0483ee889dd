"""The words for rules as facts about a finished plan, for programs that only look at it."""

from __future__ import annotations

from collections.abc import Collection

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts
from aspflat.checks.rule_check import plan_facts, static_law
from aspflat.formats.asp_control import first_answer
from aspflat.formats.asp_trees import add_to
from aspflat.model.kinds import Signature
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.rules.names import FASTEST, TRACK_WORDS, WORDS
from aspflat.rules.statement import mentioned_by, needed, showing
from aspflat.solver.given import arrivals_as_facts

ALL_WORDS = WORDS | TRACK_WORDS | {FASTEST, ("step", 1)}


def word_facts(record: Record, wanted: Collection[Signature]) -> str:
    """The atoms of those of the predicates that are words, with their meaning under the bundled law."""
    if not (words := ALL_WORDS.intersection(wanted)):
        return ""
    problem = Problem(Law(), record.instance, "flowtime")
    shows = showing(words)
    statements = needed(static_law(problem.program) + problem.program.module("engine/screen.lp"), shows) + shows
    control = problem.control()
    add_to(control, (statement.tree for statement in statements))
    control.add(plan_facts(problem, record.plan, words, has_map=bool(words & TRACK_WORDS)))
    if FASTEST in mentioned_by(statements):
        control.add(arrivals_as_facts(record.instance))
    control.ground()
    return as_facts(first_answer(control) or ())
