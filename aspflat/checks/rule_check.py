"""Asking a user's rules about a plan without grounding the law."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache

from aspflat.asp.choices import Guess
from aspflat.asp.problem import Problem
from aspflat.asp.terms import terms_of
from aspflat.asp.vocabulary import last_step, vocabulary_facts
from aspflat.checks.certify import evaluate_law
from aspflat.checks.evaluation import Evaluation, Evaluator, cost_of
from aspflat.formats.asp_trees import Signature
from aspflat.model.plan import Plan, Run
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, needed


def evaluate_rules(problem: Problem, plan: Plan, guess: Guess = ()) -> Evaluation:
    """The evaluation of a plan that obeys the bundled law, by the user's rules and edits."""
    if not problem.law.has_rules:
        return Evaluation([], [], cost_of(problem, plan, {}, has_law=False), [])
    program = problem.law.program.normal
    if program.reads_the_law:
        return evaluate_law(problem, plan, guess)
    facts = plan_facts(problem, plan.by_index, last_step(problem, plan.makespan), program.words)
    return Evaluator(problem, rule_statements(program), facts).evaluate(plan, guess=guess)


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
def rule_statements(program: Program) -> tuple[Statement, ...]:
    return (*needed(static_law(program) + program.module("engine/screen.lp"), program.own), *program.own)


def static_law(program: Program) -> list[Statement]:
    return [s for s in program.core if not s.mentions & program.dynamic and s.is_definition]
