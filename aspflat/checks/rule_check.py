"""Asking a user's rules about a plan without grounding the law."""

from __future__ import annotations

from collections.abc import Collection
from functools import lru_cache

from aspflat.asp.choices import Guess
from aspflat.asp.problem import Problem
from aspflat.asp.vocabulary import last_step, vocabulary_facts
from aspflat.checks.certify import evaluate_law
from aspflat.checks.evaluation import Evaluation, evaluate
from aspflat.model.kinds import Signature
from aspflat.model.plan import Plan
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, needed


def evaluate_rules(problem: Problem, plan: Plan, guess: Guess = ()) -> Evaluation:
    """The evaluation of a plan that obeys the bundled law, by the user's rules and edits."""
    if not problem.law.has_rules:
        return Evaluation([], [], problem.cost(plan.by_index))
    program = problem.program.normal
    if program.reads_the_law:
        return evaluate_law(problem, plan, guess)
    facts = plan_facts(problem, plan, program.words)
    return evaluate(problem, plan, rule_statements(program), facts, guess)


def plan_facts(problem: Problem, plan: Plan, words: Collection[Signature], has_map: bool = False) -> str:
    """The instance, and the runs as facts from which engine/screen.lp derives these words."""
    end = last_step(problem, plan.makespan)
    facts = [problem.facts(has_map), f"guided. last_step({end})."]
    return "".join([*facts, *vocabulary_facts(problem, plan.by_index, end, words)])


@lru_cache(maxsize=4)
def rule_statements(program: Program) -> tuple[Statement, ...]:
    return (*needed(static_law(program) + program.module("engine/screen.lp"), program.own), *program.own)


def static_law(program: Program) -> list[Statement]:
    return [s for s in program.core if not s.mentions & program.dynamic and s.is_definition]
