"""Certifying: grounding the law with one plan as its only candidate."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import clingo
from clingo import ast
from clingo.ast import ASTType

from aspflat.asp.law import Law
from aspflat.asp.model import Problem
from aspflat.asp.program import Program, module
from aspflat.asp.rewriting import given
from aspflat.asp.syntax import NOWHERE, Statement, needed
from aspflat.asp.terms import terms_of
from aspflat.asp.verdict import Court, Verdict, Violation
from aspflat.model.actions import Actions
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.plan import SKIPPED, Plan, Run

_ACTION = re.compile(r"^action\(train\((.*)\),(\w+),(\d+)\)\.$", re.MULTILINE)
_MOST_STEPS = 10_000


@dataclass(frozen=True)
class Certificate:
    verdict: Verdict
    answer: str
    """The shown atoms of the answer set, as facts."""
    actions: Actions

    @property
    def violations(self) -> list[Violation]:
        return self.verdict.violations


def certify(law: Law, instance: Instance, objective: Objective, plan: Plan) -> Certificate:
    """The plan is an answer set of the law if there are no violations. Stranded trains are taken as they are."""
    problem = Problem(law, instance, objective)
    court = _court(problem, plan, shown=True)
    court.control.add("order", [], "".join(_claims_in_order(court.control)))
    court.control.ground([("order", []), ("chain", [])])
    with court.hearing(plan) as (verdict, found):
        answer = _as_facts(found.symbols(shown=True)) if found else ""
    answer = re.sub(r"^(\w+)'", r"\1", answer, flags=re.MULTILINE) if law.program.own else answer
    index_of = {name: index for index, name in enumerate(terms_of(instance).trains)}
    orders = (match.groups() for match in _ACTION.finditer(answer))
    actions = {(index_of[name], int(step)): action for name, action, step in orders if name in index_of}
    return Certificate(verdict, answer, actions)


def examine(problem: Problem, plan: Plan) -> Verdict:
    """The verdict alone, without the atoms that are only shown."""
    with _court(problem, plan, shown=False).hearing(plan) as (verdict, _):
        return verdict


def last_step(problem: Problem, latest: int) -> int:
    """The last step that the vocabulary knows: the episode's, or else one past the plan and the rules' numbers."""
    if problem.instance.horizon is not None:
        return problem.instance.horizon
    mentioned = [problem.law.program.largest_number, *(int(v) for _, v in problem.law.constants if v.isdigit())]
    longest = max((train.length for train in problem.instance.trains), default=0)
    return max(latest + longest, min(max(mentioned), _MOST_STEPS)) + 1


def makespan(plan: Plan) -> int:
    return max((run.steps[-1] for run in plan.runs if run.steps), default=0)


def without_shows(statements: list[Statement]) -> list[Statement]:
    return [s for s in statements if s.kind not in (ASTType.ShowSignature, ASTType.ShowTerm)]


@lru_cache(maxsize=8)
def _statements(program: Program, folder: Path, shown: bool) -> tuple[Statement, ...]:
    # Unless they were edited, the objectives are model/objective.py's, and a plan has one decision at a time.
    core = [s for s in program.core if program.alters_costs or not s.is_weak]
    core = [one for statement in core for one in given(statement, check_bounds=program.altered)]
    core += module(folder / "engine/given.lp")
    own = program.own
    if shown and len(without_shows(own)) == len(own):
        shows = (ast.ShowSignature(NOWHERE, name, arity, 1) for name, arity in sorted(program.helpers))
        own = own + [Statement(show, "") for show in shows]
    if not shown:
        core, own = without_shows(core), without_shows(own)
    handover = module(folder / "handover.lp") if shown else []
    return (*needed(core, own + handover), *own, *handover)


def _court(problem: Problem, plan: Plan, shown: bool) -> Court:
    terms, end = terms_of(problem.instance), last_step(problem, makespan(plan))
    facts = [terms.facts, terms.objective_facts(problem.objective), f"guided. last_step({end})."]
    lasts = [end if run.stranded else run.arrival or 0 for run in plan.runs]
    for name, run, last in zip(terms.trains, plan.runs, lasts, strict=True):
        facts.append(f"joins({name},k). horizon({name},{run.steps[0] - 1 if run.steps else -1},{last},k).")
        facts.append("" if run.stranded else f"final({name},k).")

    def decisions() -> list[clingo.Symbol]:
        """Parsed as one term a train, which is many times quicker than as facts."""
        texts = (",".join(_decisions(problem, i, run, lasts[i])) for i, run in enumerate(plan.runs) if run.steps)
        return [decision for text in texts for decision in clingo.parse_term(f"({text})").arguments]

    statements = _statements(problem.law.program, problem.law.folder, shown)
    return Court(problem, statements, "".join(facts), context=SimpleNamespace(decisions=decisions))


def _as_facts(atoms: Sequence[clingo.Symbol]) -> str:
    """Printed as one term, which is many times quicker than one by one."""
    mark = clingo.Function("_end_of_atom")
    text = str(clingo.Tuple_([part for atom in atoms for part in (atom, mark)]))
    return f"{text[1:-1]},".replace(f",{mark},", ".\n") if atoms else ""


def _decisions(problem: Problem, index: int, run: Run, last: int) -> Iterator[str]:
    train, terms = problem.instance.trains[index], terms_of(problem.instance)
    name, states = terms.trains[index], [terms.states[state] for state in run.states]
    cells, steps = train.speed.as_integer_ratio()
    altered, carry = problem.law.program.altered, 0
    yield f"runs({name})"
    yield f"sets_out({name},{run.steps[0]},k)"
    for visit, (entered, left) in enumerate(pairwise((*run.steps, last + run.stranded))):
        stay = -((carry - steps) // cells)
        carry += stay * cells - steps
        # An edited law may have other speeds, so it is offered a wait at every step and takes those it needs.
        for step in range(entered + (1 if altered else stay), left):
            yield f"wait({name},{states[visit]},{carry},{step},k)"
        if visit + 1 < len(states):
            yield f"move({name},{states[visit]},{states[visit + 1]},{carry},{left},k)"
        if left > entered and run.states[visit] in train.goals:
            yield f"passes({name},{entered},k)"
    if not run.stranded:
        yield f"ends({name},{last},k)"
    for stop, visit in enumerate(run.halts, 1):
        served = visit != SKIPPED
        yield f"serves({name},{stop},{states[visit]},{run.steps[visit]},k)" if served else f"skips({name},{stop})"


def _claims_in_order(control: clingo.Control) -> Iterator[str]:
    claims = defaultdict(list)
    for atom in control.symbolic_atoms.by_signature("claim", 3):
        train, stretch, when = atom.symbol.arguments
        claims[stretch].append((when.number, train))
    for stretch, visitors in claims.items():
        name = str(stretch)
        for (was, first), (step, second) in pairwise((step, str(train)) for step, train in sorted(visitors)):
            yield f"follows({second},{name},{step},{first},{was})."
