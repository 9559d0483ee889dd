"""Certifying: grounding the law with one plan as its only candidate."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from sys import intern

from aspflat.asp.choices import Guess
from aspflat.asp.problem import Problem
from aspflat.checks.candidate import ALL_STEPS, Candidate
from aspflat.checks.evaluation import Evaluation, Violation, evaluate
from aspflat.model.actions import Actions
from aspflat.model.instance import Instance
from aspflat.model.objective import Cost, Objective
from aspflat.model.plan import Plan
from aspflat.rules.classification import Charge
from aspflat.rules.law import Law
from aspflat.rules.program import Program
from aspflat.rules.rewriting import given
from aspflat.rules.statement import Statement, needed, without_shows

_ACTION = re.compile(r"^action\(train\((.*)\),(\w+),(\d+)\)\.$", re.MULTILINE)
_CLAIM = re.compile(r"^claims\((.*),(\(\d+,\d+\)),(\d+)\)\.$", re.MULTILINE)


@dataclass(frozen=True)
class Certificate:
    violations: list[Violation]
    cost: Cost
    answer: str = ""
    """The shown atoms of the answer set, as facts."""
    actions: Actions | None = None
    warnings: Sequence[str] = ()
    seconds: Mapping[str, float] = field(default_factory=dict)
    """The time that grounding each of the user's rules has taken."""
    is_least: bool = True
    """No other choices of the user's rules make the plan cost less."""
    errors: Sequence[str] = ()
    """Why the plan could not be judged to the end. It then has no answer, and a lack of violations means nothing."""
    paid: Mapping[str, Mapping[int, int]] = field(default_factory=dict)
    """What each of the user's weak constraints costs, by its place and priority."""


def certify(law: Law, instance: Instance, objective: Objective, plan: Plan) -> Certificate:
    """By the law alone, in this process. Stranded trains are taken as they are."""
    found = answer_set(Problem(law, instance, objective), plan, ALL_STEPS)
    return with_answer(Certificate(found.violations, found.cost), instance, found.shown)


def answer_set(problem: Problem, plan: Plan, steps: range) -> Evaluation:
    """What the law alone says of these steps of the plan."""
    candidate = Candidate(problem, plan, steps)
    return evaluate(problem, plan, _showing(problem.program), candidate.facts, None, candidate, shows=True)


def evaluate_law(problem: Problem, plan: Plan, guess: Guess) -> Evaluation:
    """Judge the plan by the law and the user's rules together."""
    candidate = Candidate(problem, plan)
    return evaluate(problem, plan, _judging(problem.program.normal), candidate.facts, guess, candidate)


def actions_in(instance: Instance, answer: str) -> Actions:
    index_of = instance.indices
    orders = _ACTION.findall(answer)
    return {(index_of[name], int(step)): intern(action) for name, action, step in orders if name in index_of}


def with_answer(certificate: Certificate, instance: Instance, answer: str) -> Certificate:
    """The atoms handover/4 follow from the claims by sorting, unless the answer has them already."""
    index_of = instance.indices
    claims = defaultdict(list)
    for name, stretch, step in (match.groups() for match in _CLAIM.finditer(answer)):
        claims[stretch].append((int(step), index_of.get(name, -1), name))
    handovers = [
        f"handover({stretch},{first},{second},{step}).\n"
        for stretch, visitors in claims.items()
        for (_, _, first), (step, _, second) in pairwise(sorted(visitors))
    ]
    listed = "" if handovers and handovers[0] in answer else "".join(handovers)
    return replace(certificate, answer=answer + listed, actions=actions_in(instance, answer))


@lru_cache(maxsize=4)
def law_of_one_plan(program: Program) -> list[Statement]:
    """The law with each choice taken from the candidate, and handover.lp."""
    # Unless they were edited, the objectives are model/objective.py's, and a plan has one decision at a time.
    core = [s for s in program.core if program.classification.charge == Charge.EDITED or not s.is_weak]
    core = [one for statement in core for one in given(statement, check_bounds=program.is_edited)]
    return core + program.module("engine/given.lp") + program.handover


@lru_cache(maxsize=4)
def _showing(program: Program) -> tuple[Statement, ...]:
    return tuple(needed(law_of_one_plan(program), ()))


@lru_cache(maxsize=4)
def _judging(program: Program) -> tuple[Statement, ...]:
    return (*needed(without_shows(law_of_one_plan(program)), program.own), *program.own)
