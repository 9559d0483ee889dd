"""Grounding statements on a fixed plan so that they say which of them fail, for which trains, and why."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import clingo
from clingo import ast
from clingo.ast import ASTType

from aspflat.asp.problem import Problem
from aspflat.asp.program.degrees import firmness, is_quota
from aspflat.asp.program.monotonicity import global_variables, monotonicity_of
from aspflat.asp.program.names import WORDS
from aspflat.asp.program.program import Program
from aspflat.asp.program.rewriting import BLAMED, PENALIZED, SAMPLED, VIOLATED, blaming, reporting, tracing
from aspflat.asp.program.scopes import scopes_of
from aspflat.asp.program.statement import Statement, needed
from aspflat.asp.terms import cell_of, terms_of
from aspflat.formats.asp_control import costs
from aspflat.formats.asp_trees import NOWHERE, add_to
from aspflat.model.network import Cell
from aspflat.model.objective import Cost, plan_cost
from aspflat.model.plan import Plan

_MOST_REPORTS, _MOST_CONFLICTS = 2000, 5000
Guess = Collection[str] | None
"""The user's own choices can make even a fixed plan a hard problem. With None, it is solved to the end. Otherwise the
search starts from these chosen atoms and soon stops: its answer set may break more rules or cost more than it must."""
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
    """file:line"""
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
    warnings: list[str]
    chosen: tuple[str, ...] = ()
    """The atoms that the user's rules have chosen."""
    seconds: Mapping[str, float] = field(default_factory=dict)
    """For grounding each of the user's rules, with the helpers and words that it is the first to need."""


class Evaluator:
    """One Control in which the constraints of some statements report instead of forbid."""

    def __init__(
        self, problem: Problem, statements: tuple[Statement, ...], facts: str, *arguments: str, context: object = None
    ) -> None:
        self._problem, self._program = problem, problem.law.program
        self._constraints, parts = _rewritten(self._program, statements)
        self.control, self._seconds = problem.law.control(problem.objective, *arguments), defaultdict[str, float](float)
        self.control.add(facts)
        for number, (rule, trees) in enumerate(
            [*parts, ("", [s.tree for s in problem.law.module("engine/report.lp")])]
        ):
            began, part = time.monotonic(), f"part{number}" if number else "base"
            add_to(self.control, [ast.Program(NOWHERE, part, []), *(t for t in trees if t.ast_type != ASTType.Program)])
            self.control.ground([(part, [])], context, rule)
            self._seconds[rule] += time.monotonic() - began

    @contextmanager
    def evaluated(
        self, plan: Plan, most: int | None = _MOST_REPORTS, guess: Guess = None
    ) -> Iterator[tuple[Evaluation, clingo.Model | None]]:
        """The evaluation of the plan that the facts describe, with about the `most` reports, and its answer set."""
        reports = [atom for name in (VIOLATED, PENALIZED) for atom in self._sample(name, most)]
        if reports:
            with self.control.backend() as backend:
                for report, _ in reports:
                    backend.add_rule([backend.add_atom(clingo.Function(SAMPLED, [report]))])
            add_to(self.control, [ast.Program(NOWHERE, "blame", []), *_blame(self._program, self._constraints)])
            self.control.ground([("blame", [])])
        if guess is not None and self._program.chosen:
            self._start_from(set(guess))
        with self.control.solve(yield_=True) as handle:
            for _ in handle:
                pass
            found = handle.last()
            yield self._evaluation(plan, found, reports), found

    def atoms(self, name: str) -> Iterator[clingo.SymbolicAtom]:
        return self.control.symbolic_atoms.by_signature(name, 2)

    def _options(self) -> Iterator[clingo.SymbolicAtom]:
        """The atoms that the user's rules may choose."""
        return (atom for name in self._program.chosen for atom in self.control.symbolic_atoms.by_signature(*name))

    def _start_from(self, chosen: set[str]) -> None:
        configuration: Any = self.control.configuration
        configuration.solver.heuristic, configuration.solve.solve_limit = "Domain", str(_MOST_CONFLICTS)
        signs = {atom.literal: str(atom.symbol) in chosen for atom in self._options()}
        with self.control.backend() as backend:
            for literal, holds in signs.items():
                kind = clingo.HeuristicType.True_ if holds else clingo.HeuristicType.False_
                backend.add_heuristic(literal, kind, 1 + holds, 1, [])

    def _sample(self, name: str, most: int | None) -> list[tuple[clingo.Symbol, int]]:
        """Reports and their literals. Blaming very many would take long; but with choices, any may be the true one."""
        stride = 1 if self._program.chosen or not most else sum(1 for _ in self.atoms(name)) // most + 1
        return [(atom.symbol, atom.literal) for atom in islice(self.atoms(name), 0, None, stride)]

    def _evaluation(
        self, plan: Plan, found: clingo.Model | None, sample: list[tuple[clingo.Symbol, int]]
    ) -> Evaluation:
        law, instance, objective = self._problem.law, self._problem.instance, self._problem.objective
        cost = law.widened(plan_cost(instance, objective, plan), instance, objective)
        if found is None:
            doubtful = (s.place for s in self._program.own + self._program.redefined if s.can_fail_or_cost)
            everyone = tuple(range(len(instance.trains)))
            return Evaluation([Violation(next(doubtful, law.files), everyone)], [], cost, self._warnings())
        paid = dict(zip(found.priority, costs(self.control) if found.priority else (), strict=True))
        base = (0,) * len(cost) if self._program.alters_costs else cost
        cost = tuple(own + paid.get(level, 0) for own, level in zip(base, law.levels(instance, objective), strict=True))
        blamed: dict[clingo.Symbol, list[clingo.Symbol]] = {
            one: [] for one, literal in sample if found.is_true(literal)
        }
        for atom in self.atoms(BLAMED):
            report, culprit = atom.symbol.arguments
            if report in blamed and found.is_true(atom.literal):
                blamed[report].append(culprit)
        reports = defaultdict(list)
        for report, culprits in blamed.items():
            reports[report.name].append(self._violation(report, culprits))
        chosen = tuple(str(atom.symbol) for atom in self._options() if found.is_true(atom.literal))
        return Evaluation(reports[VIOLATED], reports[PENALIZED], cost, self._warnings(), chosen, dict(self._seconds))

    def _violation(self, report: clingo.Symbol, culprits: Iterable[clingo.Symbol]) -> Violation:
        number, values = report.arguments
        constraint, index_of = self._constraints[number.number], terms_of(self._problem.instance).train_index
        trains, atoms = set(), []
        for culprit in culprits:
            arguments = culprit.arguments
            name = culprit.name, len(arguments)
            if name in self._program.helpers or not arguments:
                continue
            train = index_of.get(arguments[0].arguments[0] if name == ("action", 3) else arguments[0])
            trains.add(train)
            if name == ("late", 2) and train is not None:
                due = self._problem.instance.trains[train].latest_arrival or 0
                atoms.append(PlanAtom(train, "arrives", (), due + arguments[1].number))
            elif name in WORDS and train is not None:
                cells = tuple(cell_of(one) for one in arguments[1:] if one.type == clingo.SymbolType.Function)
                timed = len(arguments) > 1 + len(cells)
                atoms.append(PlanAtom(train, name[0], cells, arguments[-1].number if timed else None))
        culprits_found = frozenset(train for train in trains if train is not None)
        names, subjects, monotone = _traits(self._program, constraint)
        if not monotone and (subjects is not None or not trains):
            bound = dict(zip(names, values.arguments, strict=True))
            named = subjects if subjects is not None else _trains_named(self._program, constraint)
            trains.update(index_of.get(bound.get(name) or clingo.parse_term(name)) for name in named)
        known = sorted(train for train in trains if train is not None)
        if not known and constraint.mentions & self._program.dynamic:
            known = sorted(index_of.values())
        return Violation(constraint.place, tuple(known), tuple(atoms), monotone, culprits_found)

    def _warnings(self) -> list[str]:
        return self.control.messages.undefined_operations(statement.file for statement in self._program.own)


@lru_cache(maxsize=8)
def _rewritten(program: Program, statements: tuple[Statement, ...]) -> tuple[tuple[Statement, ...], list[_Part]]:
    """The constraints that report, and the program in parts that are grounded one after the other."""
    constraints = tuple(s for s in statements if s.is_constraint or (s.is_weak and s in program.own))

    def trees(some: Iterable[Statement]) -> list[ast.AST]:
        plain = [statement.tree for statement in some if not statement.is_constraint]
        mine = [(number, one) for number, one in enumerate(constraints) if one in some]
        firm = [tree for number, one in mine if one in program.own for tree in firmness(number, one, program)]
        return plain + [reporting(number, one) for number, one in mine] + firm

    rules = [statement for statement in constraints if statement in program.own]
    of_the_law = [s for s in statements if s not in program.own and not s.is_definition]
    left, parts = list(statements), []
    for rule, users in (("", of_the_law), *((rule.place, [rule]) for rule in rules)):
        part = {*users, *needed(left, users, only_users=True)}
        parts.append((rule, trees([statement for statement in left if statement in part])))
        left = [statement for statement in left if statement not in part]
    return constraints, [*parts, ("", trees(left))]


@lru_cache(maxsize=8)
def _blame(program: Program, constraints: tuple[Statement, ...]) -> list[ast.AST]:
    """The trains that count towards a quota are not to blame if it is missed."""
    blamable = ((number, one) for number, one in enumerate(constraints) if not is_quota(one, program))
    trees = [tree for number, constraint in blamable for tree in blaming(number, constraint, program.dynamic)]
    rules = (statement for statement in program.own if statement.kind == ASTType.Rule and statement.defines)
    return trees + [tree for rule in rules for tree in tracing(rule, program.dynamic)]


@lru_cache(maxsize=1024)
def _traits(program: Program, constraint: Statement) -> tuple[list[str], list[str] | None, bool]:
    subjects = monotonicity_of(program).subjects(constraint)
    named = None if subjects is None else list(map(str, subjects))
    return global_variables(constraint.tree.body), named, monotonicity_of(program).holds(constraint)


@lru_cache(maxsize=1024)
def _trains_named(program: Program, constraint: Statement) -> list[str]:
    return list(map(str, scopes_of(program).trains_named(constraint)))
