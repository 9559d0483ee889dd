"""Asking a user's rules about a plan without grounding the law, and learning taboos from their answer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from clingo import HeuristicType, Symbol

from aspflat.asp.candidate import last_step
from aspflat.asp.certify import examine, without_shows
from aspflat.asp.model import Problem
from aspflat.asp.program import Program
from aspflat.asp.rewriting import CHARGED, VIOLATED
from aspflat.asp.syntax import Statement, needed
from aspflat.asp.terms import terms_of
from aspflat.asp.verdict import Court, Verdict
from aspflat.model.network import Cell
from aspflat.model.occupancy import FOREVER, holdings
from aspflat.model.plan import Plan, Run
from aspflat.model.taboo import Taboo, TabooKind

_NEAR, _STRIDE, _BEYOND = 60, 8, 200
"""Trials are made at each step near the deed's, and further off at every few. What slips through is caught later."""


class Trial(NamedTuple):
    """Something that a train did at `step`. At which steps may it not? `kind` and `cells` are as for a Taboo."""

    train: int
    kind: TabooKind
    cells: tuple[Cell, ...]
    step: int


def judge(problem: Problem, plan: Plan, cells: Collection[Cell] | None = None) -> Verdict:
    """The verdict on a plan that obeys the bundled law.

    Looking only at some `cells` is far quicker, but then only the monotone violations mean anything.
    """
    program = problem.law.program
    if program.words is None:
        return examine(problem, plan)
    end = last_step(problem, plan.makespan)
    court = Court(problem, _statements(program), _facts(problem, dict(enumerate(plan.runs)), end, cells))
    with court.hearing(plan) as (verdict, _):
        return verdict


def learn(problem: Problem, plan: Plan, trials: list[Trial], weak: bool, cells: Collection[Cell] | None) -> list[Taboo]:
    """With the trains on trial taken out of the plan: when does each deed break a rule, or with `weak`, cost?"""
    terms, program = terms_of(problem.instance), problem.law.program
    end = last_step(problem, plan.makespan + _BEYOND)
    steps = {trial: _sample(problem, trial, end) for trial in trials}
    banned: dict[Trial, set[int]] = defaultdict(set)
    if program.words is not None:
        tried = {trial.train for trial in trials}
        facts = [_facts(problem, {i: run for i, run in enumerate(plan.runs) if i not in tried}, end, cells)]
        by_name = {f"{terms.trains[trial.train]},{_deed(trial)}": trial for trial in trials}
        facts += [f"_on_trial({name},{step})." for name, trial in by_name.items() for step in steps[trial]]
        statements = _statements(program)
        court = Court(problem, statements, "".join(facts), "--heuristic=Domain", "--opt-mode=ignore")
        for train, deed, step in _impossible(court, weak):
            banned[by_name[f"{train},{deed}"]].add(step.number)
    return [taboo for trial in trials for taboo in _taboos(problem, trial, steps[trial], banned[trial] | {trial.step})]


def vocabulary_facts(
    problem: Problem, runs: Mapping[int, Run], end: int, only: Collection[Cell] | None = None
) -> Iterator[str]:
    """What engine/screen.lp needs for the words that the rules use."""
    terms, words = terms_of(problem.instance), {name for name, _ in problem.law.program.words or ()}
    network = problem.instance.network
    seen = range(network.size) if only is None else {state for cell in only for state in network.states_at(cell)}
    for index, run in runs.items():
        name, train, cells = terms.trains[index], problem.instance.trains[index], terms.cells
        if run.steps:
            yield f"_journey({name},{run.steps[0]})."
        if run.arrival is not None:
            yield f"_end({name},{run.arrival})."
        if words & {"at", "visits"} and (run.steps or train.on_map):
            states, entered = (run.states, run.steps) if run.steps else ((train.start,), (0,))
            gone = run.arrival + 1 if run.arrival is not None and train.at_goal == "vanish" else end + 1
            for state, (since, until) in zip(states, pairwise((*entered, gone)), strict=True):
                if state in seen:
                    yield f"_head({name},{cells[state]},{since},{until - 1})."
        if "occupies" in words:
            for state, since, until in holdings(train, run):
                if state in seen:
                    yield f"_body({name},{cells[state]},{since},{end if until == FOREVER else until - 1})."
        if "moves" in words:
            for (here, there), step in zip(pairwise(run.states), run.steps[1:], strict=True):
                if here in seen and there in seen:
                    yield f"_moved({name},{cells[here]},{cells[there]},{step})."


def _facts(problem: Problem, runs: Mapping[int, Run], end: int, cells: Collection[Cell] | None) -> str:
    known = terms_of(problem.instance).facts
    return "".join([known, f"guided. last_step({end}).", *vocabulary_facts(problem, runs, end, cells)])


@lru_cache(maxsize=4)
def _statements(program: Program) -> tuple[Statement, ...]:
    own = without_shows(program.own)
    fixed = [s for s in without_shows(program.core) if not s.mentions & program.dynamic and s.is_definition]
    return (*needed(fixed + program.module("engine/screen.lp"), own), *own)


def _deed(trial: Trial) -> str:
    return trial.kind + (f"({','.join(f'({y},{x})' for y, x in trial.cells)})" if trial.cells else "")


def _sample(problem: Problem, trial: Trial, end: int) -> list[int]:
    first = problem.instance.trains[trial.train].first_step
    near = range(max(first, trial.step - _NEAR), min(end, trial.step + _NEAR) + 1)
    return sorted({*range(first, end, _STRIDE), *near, trial.step, end})


def _impossible(court: Court, weak: bool) -> Iterator[list[Symbol]]:
    """The arguments of the trials that hold in no answer set in which nothing new is violated."""
    control = court.control
    open_trials = {atom.literal: atom.symbol for atom in control.symbolic_atoms.by_signature("_trial", 3)}
    reports = [atom.literal for name in (VIOLATED, *[CHARGED] * weak) for atom in court.atoms(name) if not atom.is_fact]
    with control.solve(assumptions=[-literal for literal in open_trials], yield_=True) as handle:
        base = next(iter(handle), None)
        if base is None:
            return
        forbidden = [-literal for literal in reports if not base.is_true(literal)]
    with control.backend() as backend:
        for literal in open_trials:
            backend.add_heuristic(literal, HeuristicType.True_, 1, 1, [])
    # Each answer set holds as many trials as it can. They are possible, and make room for the others.
    passed: list[int] = []
    while True:
        with control.solve(assumptions=forbidden + passed, yield_=True) as handle:
            found = next(iter(handle), None)
            possible = [literal for literal in open_trials if found and found.is_true(literal)]
        if not possible:
            break
        for literal in possible:
            passed.append(-literal)
            del open_trials[literal]
    yield from (symbol.arguments for symbol in open_trials.values())


def _taboos(problem: Problem, trial: Trial, steps: list[int], banned: set[int]) -> Iterator[Taboo]:
    """A banned step stands for the untried steps around it as well."""
    network = problem.instance.network
    places = [network.states_at(cell) for cell in trial.cells]
    if trial.kind == "move":
        targets = [(a, b) for a in places[0] for b in places[1] if b in network.successors[a]]
    else:
        targets = [(state, -1) for state in places[0]] if places else [(-1, -1)]
    for first, last in _spans(steps, banned):
        yield from (Taboo(trial.train, trial.kind, first, last, *target) for target in targets)


def _spans(steps: list[int], banned: set[int]) -> Iterable[tuple[int, int]]:
    allowed = [-1, *(step for step in steps if step not in banned), FOREVER]
    place = {step: place for place, step in enumerate((-1, *steps, FOREVER))}
    return [(before + 1, after - 1) for before, after in pairwise(allowed) if place[after] > place[before] + 1]
