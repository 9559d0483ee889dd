"""Asking a user's rules about a plan without grounding the law, and learning taboos from their answer."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from clingo import HeuristicType, Symbol

from aspflat.asp.choices import Guess
from aspflat.asp.problem import Problem
from aspflat.asp.program.program import Program
from aspflat.asp.program.rewriting import VIOLATED
from aspflat.asp.program.statement import Statement, needed
from aspflat.asp.terms import terms_of
from aspflat.asp.vocabulary import last_step, vocabulary_facts
from aspflat.checks.certify import evaluate_law
from aspflat.checks.evaluation import Evaluation, Evaluator
from aspflat.formats.asp_trees import Signature
from aspflat.model.network import Cell
from aspflat.model.plan import Plan, Run
from aspflat.model.taboo import Taboo, TabooKind
from aspflat.model.train import FOREVER

_NEAR, _STRIDE, _BEYOND = 60, 8, 200
"""Probes are made at each step near the atom's, and further off at every few. What slips through is caught later."""


class Probe(NamedTuple):
    """Something that a train did at `step`. At which steps may it not? `kind` and `cells` are as for a Taboo."""

    train: int
    kind: TabooKind
    cells: tuple[Cell, ...]
    step: int


def evaluate_rules(
    problem: Problem, plan: Plan, cells: Collection[Cell] | None = None, guess: Guess = ()
) -> Evaluation:
    """The evaluation of a plan that obeys the bundled law.

    Looking only at some `cells` is far quicker, but then only the monotone violations mean anything.
    """
    program = problem.law.program
    if program.words is None:
        return evaluate_law(problem, plan, guess)
    end = last_step(problem, plan.makespan)
    facts = plan_facts(problem, dict(enumerate(plan.runs)), end, program.words, cells)
    return Evaluator(problem, rule_statements(program), facts).evaluate(plan, guess=guess)


def learn(problem: Problem, plan: Plan, probes: list[Probe], cells: Collection[Cell] | None) -> list[Taboo]:
    """With the probed trains taken out of the plan: when does each atom break a rule?"""
    terms, program = terms_of(problem.instance), problem.law.program
    end = last_step(problem, plan.makespan + _BEYOND)
    steps = {probe: _sample(problem, probe, end) for probe in probes}
    banned: dict[Probe, set[int]] = defaultdict(set)
    tried = {probe.train for probe in probes}
    others = {index: run for index, run in enumerate(plan.runs) if index not in tried}
    facts = [plan_facts(problem, others, end, program.words or (), cells)]
    by_name = {f"{terms.trains[probe.train]},{_atom(probe)}": probe for probe in probes}
    facts += [f"_to_probe({name},{step})." for name, probe in by_name.items() for step in steps[probe]]
    evaluator = Evaluator(problem, rule_statements(program), "".join(facts), "--heuristic=Domain", "--opt-mode=ignore")
    for train, atom, step in _impossible(evaluator):
        banned[by_name[f"{train},{atom}"]].add(step.number)
    return [taboo for probe in probes for taboo in _taboos(problem, probe, steps[probe], banned[probe] | {probe.step})]


def plan_facts(
    problem: Problem,
    runs: Mapping[int, Run],
    end: int,
    words: Collection[Signature],
    cells: Collection[Cell] | None = None,
) -> str:
    """The instance, and the runs as facts from which engine/screen.lp derives these words."""
    terms = terms_of(problem.instance)
    known = [
        terms.facts if problem.law.reads_map else terms.facts_without_map,
        terms.objective_facts(problem.objective),
    ]
    return "".join([*known, f"guided. last_step({end}).", *vocabulary_facts(problem, runs, end, words, cells)])


@lru_cache(maxsize=4)
def rule_statements(program: Program) -> tuple[Statement, ...]:
    return (*needed(static_law(program) + program.module("engine/probes.lp"), program.own), *program.own)


def static_law(program: Program) -> list[Statement]:
    return [s for s in program.core if not s.mentions & program.dynamic and s.is_definition]


def _atom(probe: Probe) -> str:
    return probe.kind + (f"({','.join(f'({y},{x})' for y, x in probe.cells)})" if probe.cells else "")


def _sample(problem: Problem, probe: Probe, end: int) -> list[int]:
    first = problem.instance.trains[probe.train].first_step
    near = range(max(first, probe.step - _NEAR), min(end, probe.step + _NEAR) + 1)
    return sorted({*range(first, end, _STRIDE), *near, probe.step, end})


def _impossible(evaluator: Evaluator) -> Iterator[list[Symbol]]:
    """The arguments of the probes that hold in no answer set in which nothing new is violated."""
    control = evaluator.control
    open_probes = {
        atom.literal: atom.symbol for atom in control.symbolic_atoms.by_signature("_probe", 3) if atom.literal
    }
    reports = [atom.literal for atom in evaluator.atoms(VIOLATED) if atom.literal and not atom.is_fact]
    with control.solve(assumptions=[-literal for literal in open_probes], yield_=True) as handle:
        base = next(iter(handle), None)
        if base is None:
            return
        forbidden = [-literal for literal in reports if not base.is_true(literal)]
    with control.backend() as backend:
        for literal in open_probes:
            backend.add_heuristic(literal, HeuristicType.True_, 1, 1, [])
    # Each answer set holds as many probes as it can. They are possible, and make room for the others.
    passed: list[int] = []
    while True:
        with control.solve(assumptions=forbidden + passed, yield_=True) as handle:
            found = next(iter(handle), None)
            possible = [literal for literal in open_probes if found and found.is_true(literal)]
        if not possible:
            break
        for literal in possible:
            passed.append(-literal)
            del open_probes[literal]
    yield from (symbol.arguments for symbol in open_probes.values())


def _taboos(problem: Problem, probe: Probe, steps: list[int], banned: set[int]) -> Iterator[Taboo]:
    """A banned step stands for the untried steps around it as well."""
    network = problem.instance.network
    places = [network.states_at(cell) for cell in probe.cells]
    if probe.kind == "move":
        targets = [(a, b) for a in places[0] for b in places[1] if b in network.successors[a]]
    else:
        targets = [(state, -1) for state in places[0]] if places else [(-1, -1)]
    for first, last in _spans(steps, banned):
        yield from (Taboo(probe.train, probe.kind, first, last, *target) for target in targets)


def _spans(steps: list[int], banned: set[int]) -> Iterable[tuple[int, int]]:
    allowed = [-1, *(step for step in steps if step not in banned), FOREVER]
    place = {step: place for place, step in enumerate((-1, *steps, FOREVER))}
    return [(before + 1, after - 1) for before, after in pairwise(allowed) if place[after] > place[before] + 1]
