"""Certifying: grounding the law with one plan as its only candidate."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from sys import intern

from clingo import ast

from aspflat.asp.problem import Problem
from aspflat.asp.program.law import Law
from aspflat.asp.program.names import PRIVATE
from aspflat.asp.program.program import Program
from aspflat.asp.program.rewriting import given
from aspflat.asp.program.statement import Statement, needed, without_shows
from aspflat.asp.terms import as_facts
from aspflat.checks.candidate import ALL_STEPS, Candidate
from aspflat.checks.evaluation import Evaluation, Evaluator, Guess, Violation
from aspflat.formats.asp_trees import NOWHERE
from aspflat.model.actions import Actions
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.plan import Plan

_ACTION = re.compile(r"^action\(train\((.*)\),(\w+),(\d+)\)\.$", re.MULTILINE)
_PRIVATE_NAME = re.compile(rf"^(-?[\w']+){PRIVATE}(?=[(.])", re.MULTILINE)
_CLAIM = re.compile(r"^claims\((.*),(\(\d+,\d+\)),(\d+)\)\.$", re.MULTILINE)


@dataclass(frozen=True)
class Certificate:
    evaluation: Evaluation
    answer: str
    """The shown atoms of the answer set, as facts."""
    actions: Actions

    @property
    def violations(self) -> list[Violation]:
        return self.evaluation.violations


def certify(law: Law, instance: Instance, objective: Objective, plan: Plan) -> Certificate:
    """The plan is an answer set of the law if there are no violations. Stranded trains are taken as they are."""
    return certificate_of(instance, *answer_set(Problem(law, instance, objective), plan, ALL_STEPS))


def answer_set(problem: Problem, plan: Plan, steps: range, guess: Guess = None) -> tuple[Evaluation, str]:
    """The evaluation of these steps of the plan, and the shown atoms as facts."""
    return shown_by(_evaluator(problem, plan, steps, shown=True), problem.law.program, plan, guess)


def shown_by(evaluator: Evaluator, program: Program, plan: Plan, guess: Guess) -> tuple[Evaluation, str]:
    with evaluator.evaluated(plan, guess=guess) as (evaluation, found):
        answer = as_facts(found.symbols(shown=True)) if found else ""
    return evaluation, _PRIVATE_NAME.sub(r"\1", answer) if program.own else answer


def with_shows(program: Program) -> list[Statement]:
    """The user's statements. Without any #show, all predicates that they define are shown."""
    if len(without_shows(program.own)) < len(program.own):
        return program.own
    shows = (ast.ShowSignature(NOWHERE, name, arity, 1) for name, arity in sorted(program.helpers))
    return program.own + [Statement(show, "") for show in shows]


def actions_in(instance: Instance, answer: str) -> Actions:
    index_of = {str(train.id): index for index, train in enumerate(instance.trains)}
    orders = _ACTION.findall(answer)
    return {(index_of[name], int(step)): intern(action) for name, action, step in orders if name in index_of}


def certificate_of(instance: Instance, evaluation: Evaluation, answer: str) -> Certificate:
    index_of = {str(train.id): index for index, train in enumerate(instance.trains)}
    claims = defaultdict(list)
    for name, stretch, step in (match.groups() for match in _CLAIM.finditer(answer)):
        claims[stretch].append((int(step), index_of.get(name, -1), name))
    handovers = (
        f"handover({stretch},{first},{second},{step}).\n"
        for stretch, visitors in claims.items()
        for (_, _, first), (step, _, second) in pairwise(sorted(visitors))
    )
    return Certificate(evaluation, answer + "".join(handovers), actions_in(instance, answer))


def evaluate_law(problem: Problem, plan: Plan, guess: Guess) -> Evaluation:
    """The evaluation alone, without the atoms that are only shown."""
    with _evaluator(problem, plan, ALL_STEPS, shown=False).evaluated(plan, guess=guess) as (evaluation, _):
        return evaluation


@lru_cache(maxsize=8)
def _statements(program: Program, shown: bool) -> tuple[Statement, ...]:
    # Unless they were edited, the objectives are model/objective.py's, and a plan has one decision at a time.
    core = [s for s in program.core if program.alters_costs or not s.is_weak]
    core = [one for statement in core for one in given(statement, check_bounds=program.altered)]
    core += program.module("engine/given.lp")
    own = with_shows(program)
    if not shown:
        core, own = without_shows(core), without_shows(own)
    handover = [s for s in program.module("handover.lp") if shown and ("handover", 4) not in s.defines]
    return (*needed(core, own + handover), *own, *handover)


def _evaluator(problem: Problem, plan: Plan, steps: range, shown: bool) -> Evaluator:
    candidate = Candidate(problem, plan, steps)
    return Evaluator(problem, _statements(problem.law.program, shown), candidate.facts, context=candidate)
