"""Asking a user's rules about a plan without grounding the law."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache

from aspflat.asp.choices import Guess
from aspflat.asp.problem import Problem
from aspflat.asp.terms import terms_of
from aspflat.asp.vocabulary import last_step, vocabulary_facts
from aspflat.checks.certify import evaluate_law
from aspflat.checks.evaluation import Evaluation, Evaluator
from aspflat.formats.asp_trees import Signature
from aspflat.model.plan import Plan, Run
from aspflat.rules.classification import Depth, depth_of, plan_predicates
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, needed


def evaluate_rules(
    problem: Problem, plan: Plan, guess: Guess = (), ignored: frozenset[str] | None = None
) -> Evaluation:
    """The evaluation of a plan that obeys the bundled law, by the user's rules and edits.

    With places to be `ignored`, even none, neither the rules at those places nor the edits of the law count.
    """
    program = problem.law.program.normal
    words = plan_predicates(_own(program, ignored), program.dynamic) if ignored else program.words
    if (program.depth if ignored is None else depth_of(words)) >= Depth.LAW:
        return evaluate_law(problem, plan, guess)
    facts = plan_facts(problem, dict(enumerate(plan.runs)), last_step(problem, plan.makespan), words)
    return Evaluator(problem, rule_statements(program, ignored or frozenset()), facts).evaluate(plan, guess=guess)


def plan_facts(
    problem: Problem,
    runs: Mapping[int, Run],
    end: int,
    words: Collection[Signature],
) -> str:
    """The instance, and the runs as facts from which engine/screen.lp derives these words."""
    terms = terms_of(problem.instance)
    known = [
        terms.facts if problem.law.classification.reads_map else terms.facts_without_map,
        terms.objective_facts(problem.objective),
    ]
    return "".join([*known, f"guided. last_step({end}).", *vocabulary_facts(problem, runs, end, words)])


@lru_cache(maxsize=4)
def rule_statements(program: Program, ignored: frozenset[str] = frozenset()) -> tuple[Statement, ...]:
    own = _own(program, ignored)
    return (*needed(static_law(program) + program.module("engine/screen.lp"), own), *own)


@lru_cache(maxsize=4)
def _own(program: Program, ignored: frozenset[str]) -> list[Statement]:
    if not ignored:
        return program.own
    judges = [statement for statement in program.binding if statement.place not in ignored]
    wanted = {*judges, *needed(program.own, judges, only_users=True)}
    return [statement for statement in program.own if statement in wanted]


def static_law(program: Program) -> list[Statement]:
    return [s for s in program.core if not s.mentions & program.dynamic and s.is_definition]
