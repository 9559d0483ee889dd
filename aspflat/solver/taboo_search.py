"""Teaching the heuristic a rule that forbids a few places at some times.

clingo names the atoms that break the rule and the steps at which they would break it again; the heuristic plans around
those taboos, and goes on improving at its own speed. All other rules are for the local search; where
that has met a demand on a few trains, taboos keep those to their runs.
"""

from __future__ import annotations

import random
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from aspflat.asp.problem import Problem
from aspflat.asp.worker import Abandoned
from aspflat.checks.evaluation import Evaluation, Violation
from aspflat.checks.rule_check import Probe, evaluate_rules, learn
from aspflat.model.network import Cell
from aspflat.model.plan import Plan
from aspflat.model.taboo import Taboo, TabooKind, pinning
from aspflat.solver.local_pool import LocalPool
from aspflat.solver.rule_report import RuleReport

if TYPE_CHECKING:
    from aspflat.heuristic.planner import Planner

_KINDS: dict[str, TabooKind] = {"at": "at", "occupies": "occupy", "moves": "move", "visits": "at"}
_KINDS |= {"departs": "depart", "runs": "depart", "arrives": "arrive"}
_PROBES_A_TRAIN, _PROBES_A_ROUND = 8, 120
_FEW_CELLS, _CELLS_SHARE, _FEW_TRAINS = 40, 0.05, 4
"""Taboos are learned cell by cell and train by train, so they pay for a rule that is broken on few of either."""
_PATIENCE, _PATIENCE_UNDER_WAY = 12, 3
"""Rounds of taboos for one train and rule."""
_AROUND = 2


class TabooSearch:
    def __init__(self, problem: Problem, pool: LocalPool, report: RuleReport) -> None:
        self._problem, self._instance, self._pool, self._report = problem, problem.instance, pool, report
        self._random = random.Random(0)
        self._taboos: dict[int, list[Taboo]] = defaultdict(list)
        self._spared: set[tuple[str, int]] = set()
        self._learned: Counter[tuple[str, int]] = Counter()
        self._blamed: dict[str, set[Cell]] = defaultdict(set)
        """For each rule, the cells on which it has been broken."""
        self._unsuited: set[str] = set()

    def suited(self, plan: Plan, violations: list[Violation]) -> list[Violation]:
        """The violations of those rules that one place at one step, or one move, breaks for each train."""
        by_rule: dict[str, list[Violation]] = defaultdict(list)
        for violation in violations if self._problem.law.program.words is not None else ():
            by_rule[violation.rule].append(violation)
        for rule in by_rule.keys() - self._unsuited - self._blamed.keys():
            some = by_rule[rule]
            cells, trains = (
                {c for one in some for atom in one.atoms for c in atom.cells},
                {t for one in some for t in one.trains},
            )
            probes = (Counter(probe.train for probe in self._probes(plan, one, 0)) for one in some)
            is_narrow = 0 < len(cells) <= min(_FEW_CELLS, _CELLS_SHARE * self._instance.network.resources) or len(
                trains
            ) <= min(_FEW_TRAINS, len(plan.runs) // 2)
            if not (is_narrow and some[0].monotone and all(1 in counts.values() for counts in probes)):
                self._unsuited.add(rule)
        return [violation for rule, some in by_rule.items() if rule not in self._unsuited for violation in some]

    def enforce(
        self, planner: Planner, evaluation: Evaluation | None, until: float, over: Callable[[], bool], now: int = 0
    ) -> Evaluation | None:
        """Change the planner's plan, which has this evaluation, as far as taboos help. Returns the new one, if known.

        In an episode, `now` is the last step that has happened: only later atoms can be undone.
        """
        self._learned.clear()
        try:
            if evaluation is None:
                self._mend_at_the_scene(planner, now, until, over)
                evaluation = self._evaluate(planner.plan(), None, over)
            while self._pool.clock.now() < until:
                if not self._mend(planner, self.suited(planner.plan(), evaluation.violations), now, until, over):
                    break
                self._mend_at_the_scene(planner, now, until, over)
                evaluation = self._evaluate(planner.plan(), None, over)
        except Abandoned:
            return None
        return evaluation

    def pin(self, planner: Planner, lawful: Plan, broken: list[Violation]) -> bool:
        """If its plan had `broken` only demands on a few trains, the planner goes on around their lawful runs."""
        words, trains = self._problem.law.program.words, {train for one in broken for train in one.trains}
        if words is None or any(one.monotone for one in broken):
            return False
        if not (0 < len(trains) <= _FEW_TRAINS and all(lawful.runs[train].steps for train in trains)):
            return False
        timed = not words <= {("visits", 2), ("runs", 1)}
        for train in trains:
            self._taboos[train] = list(pinning(self._instance.network, train, lawful.runs[train], timed))
        self._bind(planner)
        planner.adopt(lawful)
        self._report.by_taboos.update(one.rule for one in broken)
        return True

    def _mend_at_the_scene(self, planner: Planner, now: int, until: float, over: Callable[[], bool]) -> None:
        """Looking only where the rules have been broken is far quicker."""
        while self._blamed and self._pool.clock.now() < until:
            plan = planner.plan()
            broken = self.suited(plan, self._evaluate(plan, self._scene(), over).violations)
            if not self._mend(planner, broken, now, until, over):
                return

    def _evaluate(self, plan: Plan, cells: set[Cell] | None, over: Callable[[], bool]) -> Evaluation:
        evaluation = self._pool.call(over, evaluate_rules, plan, cells)
        if cells is not None:
            return replace(evaluation, violations=[one for one in evaluation.violations if one.rule in self._blamed])
        self._report.note_evaluation(evaluation)
        return evaluation

    def _scene(self) -> set[Cell]:
        """The cells on which rules have been broken, and those around them, which an aggregate may count too."""
        offsets, blamed = range(-_AROUND, _AROUND + 1), set().union(*self._blamed.values())
        return {(row + down, column + right) for row, column in blamed for down in offsets for right in offsets}

    def _mend(
        self, planner: Planner, broken: list[Violation], now: int, until: float, over: Callable[[], bool]
    ) -> bool:
        """One round of changes. False if there is nothing left to try."""
        plan, patience = planner.plan(), _PATIENCE_UNDER_WAY if now else _PATIENCE
        probes: dict[int, dict[Probe, None]] = {}
        causes: dict[int, Violation] = {}
        for violation in broken:
            self._blamed[violation.rule].update(cell for atom in violation.atoms for cell in atom.cells)
        for violation in sorted(broken, key=lambda one: min((atom.step or 0 for atom in one.atoms), default=0)):
            atoms = list(self._probes(plan, violation, now))
            train = self._yielding(violation, atoms, probes)
            if train is None or self._learned[violation.rule, train] > patience:
                continue
            if sum(map(len, probes.values())) < _PROBES_A_ROUND:
                causes.setdefault(train, violation)
                mine, own = probes.setdefault(train, {}), [probe for probe in atoms if probe.train == train]
                for probe in (*own, *(() if mine else self._alike(plan, violation, own[0], now))):
                    if len(mine) < _PROBES_A_TRAIN and all(probe[:3] != other[:3] for other in mine):
                        mine[probe] = None
        if probes:
            taboos = self._pool.call(
                over, learn, plan, [one for mine in probes.values() for one in mine], self._scene()
            )
            self._avoid(planner, plan, taboos, causes, max(until, self._pool.clock.now() + 0.1))
            self._report.by_taboos.update(violation.rule for violation in causes.values())
        return bool(probes)

    def _alike(self, plan: Plan, violation: Violation, probe: Probe, now: int) -> list[Probe]:
        """The same atom on the other cells of the run where this rule has been broken, nearest in time first."""
        run, cell = plan.runs[probe.train], self._instance.network.cell
        visits = zip(map(cell, run.states), run.steps, strict=True) if probe.kind in ("at", "occupy") else ()
        there = ((place, step) for place, step in visits if place in self._blamed[violation.rule] and step > now)
        alike = [probe._replace(cells=(place,), step=step) for place, step in there]
        return sorted(alike, key=lambda other: abs(other.step - probe.step))

    def _probes(self, plan: Plan, violation: Violation, now: int) -> Iterator[Probe]:
        """A violation's atoms that lie in the future. Two cells at two steps in a row count as one move.

        No taboo forbids waiting.
        """
        network = self._instance.network
        atoms = [atom for atom in violation.atoms if atom.word != "runs"] or violation.atoms
        if any(atom.word == "waits" for atom in atoms):
            return
        heads = {(atom.train, atom.step): atom.cells for atom in atoms if atom.word == "at"}
        for train, word, cells, step in atoms:
            run = plan.runs[train]
            if not run.steps:
                continue
            if step is None:
                entries = (
                    at for state, at in zip(run.states, run.steps, strict=True) if (network.cell(state),) == cells
                )
                step = max(entries, default=run.steps[0])
            if word == "enters":
                visit = bisect_left(run.steps, step)
                word, cells = ("moves", (network.cell(run.states[visit - 1]), *cells)) if visit else ("departs", ())
            if word == "at" and heads.get((train, step + 1), cells) != cells:
                continue
            if word == "at" and heads.get((train, step - 1), cells) != cells:
                word, cells = "moves", heads[train, step - 1] + cells
            if step > now or not now:
                yield Probe(train, _KINDS[word], cells, step)

    def _yielding(self, violation: Violation, atoms: list[Probe], chosen: Mapping[int, object]) -> int | None:
        """The train that gives way: one that is replanned anyway, or else the one whose atom came first."""
        self._random.shuffle(atoms)

        def reluctance(probe: Probe) -> tuple[bool, bool, int]:
            spared = (violation.rule, probe.train) in self._spared
            return probe.train not in chosen, spared, probe.step

        return min(atoms, key=reluctance).train if atoms else None

    def _avoid(
        self, planner: Planner, plan: Plan, taboos: list[Taboo], causes: Mapping[int, Violation], deadline: float
    ) -> None:
        known = {train: len(self._taboos[train]) for train in causes}
        for taboo in taboos:
            self._taboos[taboo.train].append(taboo)
        for train, violation in causes.items():
            self._learned[violation.rule, train] += 1
        self._bind(planner)
        planner.replan(sorted(causes, key=lambda train: plan.runs[train].steps[0]), deadline)
        # A train that no longer arrives gets its way back, once: another train of the violation may do better.
        lost = [train for train, violation in causes.items() if len(violation.trains) > 1]
        lost = [t for t in lost if planner.run(t).arrival is None and (causes[t].rule, t) not in self._spared]
        for train in lost:
            self._spared.add((causes[train].rule, train))
            del self._taboos[train][known[train] :]
        if lost:
            self._bind(planner)
            planner.replan(lost, deadline)

    def _bind(self, planner: Planner) -> None:
        planner.allow_all()
        planner.forbid(taboo for taboos in self._taboos.values() for taboo in taboos)
