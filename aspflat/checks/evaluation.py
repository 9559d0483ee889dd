"""Grounding statements on a fixed plan so that they say which of them fail, for which trains, and why.

This steers the search and explains a verdict. Whether a plan is handed out as lawful is for verdict.py to say.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import clingo
from clingo import ast
from clingo.ast import ASTType

from aspflat.asp.choices import Guess, options, start_from
from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts, cell_of
from aspflat.formats.asp_control import Control, costs, last_model, true_atoms
from aspflat.model.incumbent import Incumbent
from aspflat.model.kinds import Atoms
from aspflat.model.network import Cell
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan
from aspflat.rules.classification import Charge
from aspflat.rules.degrees import GRAVITY, gravity, is_quota
from aspflat.rules.monotonicity import monotonicity_of
from aspflat.rules.names import STEPS_AFTER, WORDS
from aspflat.rules.program import Program
from aspflat.rules.rewriting import BLAMED, PENALIZED, SAMPLED, VIOLATED, blaming, reporting, tracing
from aspflat.rules.scopes import scopes_of
from aspflat.rules.statement import Statement, in_layers

_MOST_REPORTS = 2000
_Reports = dict[clingo.Symbol, int]
"""Atoms that report a violation or a penalty, with their literals."""
_Part = tuple[str, list[ast.AST]]
"""The place of the rule that it is grounded for, and its statements."""


class PlanAtom(NamedTuple):
    """An atom of the vocabulary that helped to break a rule."""

    train: int
    word: str
    cells: tuple[Cell, ...]
    step: int | None


@dataclass(frozen=True)
class Violation:
    rule: str
    """The rule's place, as file:line."""
    trains: tuple[int, ...]
    atoms: tuple[PlanAtom, ...] = ()
    monotone: bool = False
    """It was the atoms alone that broke the rule, not something left undone."""
    culprits: frozenset[int] = frozenset()
    """The trains without any one of which this instance of the rule would hold, by the look of it."""


@dataclass(frozen=True)
class Evaluation:
    violations: list[Violation]
    penalties: list[Violation]
    """Where the user's weak constraints cost something."""
    cost: Cost
    chosen: Atoms = ()
    """The atoms that the user's rules have chosen."""
    seconds: Mapping[str, float] = field(default_factory=dict)
    """For grounding each of the user's rules, with the helpers and words that it is the first to need."""
    gravity: int = 0
    """The violations as one number, in which a quota counts the more, the further it is missed."""
    is_sample: bool = False
    """There are more violations than are listed."""
    has_choices: bool = False
    """The user's rules make choices, and others than the `chosen` ones might cost less."""
    shown: str = ""
    """What the law shows of the plan, as facts."""

    def incumbent(self, plan: Plan) -> Incumbent:
        """For a plan without violations."""
        return Incumbent(plan, self.cost, self.chosen if self.has_choices else None)


def evaluate(
    problem: Problem,
    plan: Plan,
    statements: tuple[Statement, ...],
    facts: str,
    guess: Guess,
    candidate: object = None,
    shows: bool = False,
) -> Evaluation:
    """Judge the plan that the facts describe, in a Control in which the constraints report instead of forbid.

    Statements of the law get the plan's decisions from the `candidate`.
    """
    program = problem.program.normal
    constraints, parts = _rewritten(program, statements)
    control = problem.control()
    control.add(facts)
    for number, (rule, trees) in enumerate(parts):
        control.ground_layer(number, trees, candidate, rule)
    if guess is not None and program.chosen:
        start_from(control, program.chosen, guess)
    with last_model(control) as found:
        if found is None:
            return Evaluation([unexplained(problem, plan)], [], problem.cost(plan.by_index))
        paid = costs(control, found.priority)
        violated, is_sample = _sample(found, VIOLATED)
        penalized, _ = _sample(found, PENALIZED)
        literals = options(control, program.chosen)
        choices = {literal if found.is_true(literal) else -literal: text for text, literal in literals}
        shown = as_facts(found.symbols(shown=True)) if shows else ""
    reports = violated | penalized
    blamed = _culprits(control, _blame(program, constraints), reports, choices) if reports else {}
    violations, penalties = (
        [_violation(problem, plan, constraints, report, blamed[report]) for report in some]
        for some in (violated, penalized)
    )
    return Evaluation(
        violations,
        penalties,
        cost_of(problem, plan, paid, has_law=bool(candidate)),
        tuple(text for literal, text in choices.items() if literal > 0),
        control.seconds,
        paid.get(GRAVITY, 0),
        is_sample,
        bool(program.chosen),
        shown,
    )


def _culprits(control: Control, blame: list[ast.AST], reports: _Reports, choices: Iterable[int]) -> dict:
    """For each report, the atoms that made it true in the answer set with these literals of the user's choices."""
    blamed = defaultdict(list)
    with control.backend() as backend:
        for report in reports:
            backend.add_rule([backend.add_atom(clingo.Function(SAMPLED, [report]))])
    control.ground_layer("blame", blame)
    with control.solve([*choices, *reports.values()], yield_=True) as handle:
        for found in islice(handle, 1):
            for report, culprit in (atom.symbol.arguments for atom in true_atoms(found, BLAMED, 2)):
                blamed[report].append(culprit)
    return blamed


def _violation(
    problem: Problem,
    plan: Plan,
    constraints: tuple[Statement, ...],
    report: clingo.Symbol,
    culprits: list[clingo.Symbol],
) -> Violation:
    program = problem.program.normal
    number, values = report.arguments
    constraint = constraints[number.number]
    index_of = problem.terms.train_index
    trains = set()
    atoms = []
    for culprit in culprits:
        arguments = culprit.arguments
        name = culprit.name, len(arguments)
        if name in program.helpers or not arguments:
            continue
        train = index_of.get(arguments[0].arguments[0] if name == ("action", 3) else arguments[0])
        trains.add(train)
        if name in WORDS and name[0] in STEPS_AFTER and train is not None:
            atoms.append(PlanAtom(train, "arrives", (), plan.runs[train].arrival))
        elif name in WORDS and train is not None:
            cells = tuple(cell_of(one) for one in arguments[1:] if one.type == clingo.SymbolType.Function)
            timed = len(arguments) > 1 + len(cells)
            atoms.append(PlanAtom(train, name[0], cells, arguments[-1].number if timed else None))
    culprits_found = frozenset(train for train in trains if train is not None)
    names, subjects, monotone = _traits(program, constraint)
    if not monotone and (subjects is not None or not trains):
        bound = dict(zip(names, values.arguments, strict=True))
        named = subjects if subjects is not None else _trains_named(program, constraint)
        trains.update(index_of.get(bound.get(name) or clingo.parse_term(name)) for name in named)
    known = sorted(train for train in trains if train is not None)
    if not known and constraint.mentions & program.dynamic:
        known = sorted(index_of.values())
    return Violation(constraint.place, tuple(known), tuple(atoms), monotone, culprits_found)


def cost_of(problem: Problem, plan: Plan, paid: Mapping[int, int], has_law: bool) -> Cost:
    """The objective's cost plus what an answer set has `paid` at each priority.

    If its program `has_law`, an edited objective is among that. Otherwise the bundled one stands in for it.
    """
    cost = problem.cost(plan.by_index)
    base = (0,) * len(cost) if has_law and problem.law.charge == Charge.EDITED else cost
    return tuple(own + paid.get(level, 0) for own, level in zip(base, problem.levels, strict=True))


def unexplained(problem: Problem, plan: Plan) -> Violation:
    """For a plan without an answer set, where no constraint is to blame: a choice cannot be made, or a loop is odd."""
    program = problem.program.normal
    doubtful = sorted((s for s in program.binding + program.redefined if not s.is_weak), key=lambda s: s.is_constraint)
    place = doubtful[0].place if doubtful else problem.law.files
    trains = tuple(range(len(plan.runs)))
    return Violation(place, trains, culprits=frozenset(trains).difference(plan.left_out))


def _sample(found: clingo.Model, name: str) -> tuple[_Reports, bool]:
    """The true reports, and whether some are left out. Blaming very many would take long."""
    by_rule = defaultdict(list)
    for atom in true_atoms(found, name, 2):
        report = atom.symbol
        by_rule[report.arguments[0]].append((report, atom.literal))
    kept = dict(one for some in by_rule.values() for one in some[:: len(some) * len(by_rule) // _MOST_REPORTS + 1])
    return kept, len(kept) < sum(map(len, by_rule.values()))


@lru_cache(maxsize=8)
def _rewritten(program: Program, statements: tuple[Statement, ...]) -> tuple[tuple[Statement, ...], list[_Part]]:
    """The constraints that report, and the program in parts that are grounded one after the other."""
    own = set(program.own)
    constraints = tuple(s for s in statements if s.is_constraint or (s.is_weak and s in own))

    def trees(some: Collection[Statement]) -> list[ast.AST]:
        plain = [statement.tree for statement in some if not statement.is_constraint]
        mine = [(number, one) for number, one in enumerate(constraints) if one in some]
        graver = [tree for number, one in mine if one in own for tree in gravity(number, one, program)]
        return plain + [reporting(number, one) for number, one in mine] + graver

    rules = [statement for statement in constraints if statement in own]
    of_the_law = [s for s in statements if s not in own and not s.is_definition]
    layers = in_layers(statements, [of_the_law, *([rule] for rule in rules), statements])
    parts = list(zip(["", *(rule.place for rule in rules), ""], map(trees, layers), strict=True))
    return constraints, [*parts, ("", [statement.tree for statement in program.module("engine/report.lp")])]


@lru_cache(maxsize=8)
def _blame(program: Program, constraints: tuple[Statement, ...]) -> list[ast.AST]:
    """The rules that find the atoms to blame. Trains that count towards a quota are not to blame if it is missed."""
    blamable = ((number, one) for number, one in enumerate(constraints) if not is_quota(one, program))
    trees = [tree for number, constraint in blamable for tree in blaming(number, constraint, program.dynamic)]
    rules = (statement for statement in program.own if statement.kind == ASTType.Rule and statement.defines)
    return trees + [tree for rule in rules for tree in tracing(rule, program.dynamic)]


@lru_cache(maxsize=1024)
def _traits(program: Program, constraint: Statement) -> tuple[tuple[str, ...], list[str] | None, bool]:
    subjects = monotonicity_of(program).subjects(constraint)
    named = None if subjects is None else list(map(str, subjects))
    return constraint.global_variables, named, monotonicity_of(program).holds(constraint)


@lru_cache(maxsize=1024)
def _trains_named(program: Program, constraint: Statement) -> list[str]:
    return list(map(str, scopes_of(program).trains_named(constraint)))


def trains_of(violations: Iterable[Violation]) -> set[int]:
    return {train for violation in violations for train in violation.trains}
