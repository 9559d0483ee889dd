"""Making the heuristic's plan obey a user's rules.

clingo names the atoms that break a rule and the steps at which they would break it again; the heuristic plans around
those taboos. What no taboo can express, such as a cell that a train has to visit, clingo plans itself.
"""

from __future__ import annotations

import contextlib
import random
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING

from aspflat.asp.models.infeasibility import Contradiction
from aspflat.asp.problem import Problem
from aspflat.asp.program.law import Law
from aspflat.asp.worker import Abandoned, Worker
from aspflat.checks.evaluation import Evaluation, Violation
from aspflat.checks.rule_check import Probe, evaluate_rules, learn
from aspflat.model.instance import Instance
from aspflat.model.network import Cell
from aspflat.model.objective import Objective
from aspflat.model.occupancy import FOREVER, clashes
from aspflat.model.plan import Plan, Run
from aspflat.model.taboo import Taboo, TabooKind
from aspflat.solver.tasks import repair

if TYPE_CHECKING:
    from aspflat.heuristic.planner import Planner

_KINDS: dict[str, TabooKind] = {"at": "at", "occupies": "occupy", "moves": "move", "visits": "at"}
_KINDS |= {"departs": "depart", "runs": "depart", "arrives": "arrive"}
_PROBES_A_TRAIN, _PROBES_A_ROUND = 8, 120
_PATIENCE = 12
"""Rounds of taboos for one train and rule, before clingo takes over."""


class TabooSearch:
    def __init__(
        self, law: Law, instance: Instance, objective: Objective, interrupted: Callable[[], bool] = lambda: False
    ) -> None:
        self._instance, self._interrupted = instance, interrupted
        self._worker = Worker(Problem(law, instance, objective))
        self._worker.warm_up()
        self._random = random.Random(0)
        self._taboos: dict[int, list[Taboo]] = defaultdict(list)
        self._pins: dict[int, list[Taboo]] = {}
        self._spared: set[tuple[str, int]] = set()
        self._learned: Counter[tuple[str, int]] = Counter()
        self._repaired: Counter[tuple[str, tuple[int, ...]]] = Counter()
        self._blamed: dict[str, set[Cell]] = defaultdict(set)
        """For each rule, the cells on which it has been broken."""
        self._deadline = 0.0
        self.evaluation: Evaluation | None = None
        """On the planner's plan, as `enforce` left it; None if time ran out before that one was judged."""
        self.contradiction: Contradiction | None = None

    def close(self) -> None:
        self._worker.stop()

    @property
    def ended_in_grounding(self) -> bool:
        return self._worker.ended_in_grounding

    def evaluate(self, plan: Plan, deadline: float) -> Evaluation:
        self._deadline = deadline
        return self._worker.call(self._over, evaluate_rules, plan)

    def enforce(self, planner: Planner, deadline: float, now: int = 0) -> list[Violation]:
        """Change the plan until it obeys the rules, and return what was still broken when last judged.

        In an episode, `now` is the last step that has happened: only later atoms can be undone.
        """
        broken: list[Violation] = []
        self._deadline = deadline
        self._learned.clear()
        try:
            while True:
                self.evaluation, plan = None, planner.plan()
                glimpse = (
                    self._worker.call(self._over, evaluate_rules, plan, self._scene(broken))
                    if self._scene(broken)
                    else None
                )
                broken = [violation for violation in glimpse.violations if violation.monotone] if glimpse else []
                if not broken:
                    self.evaluation = self.evaluate(plan, deadline)
                    broken = self.evaluation.violations
                if not broken or self._over() or not self._mend(planner, plan, broken, now):
                    return broken
        except Abandoned:
            self.evaluation = None
            return broken

    def lower_penalties(self, planner: Planner, deadline: float, share: float) -> bool:
        """Treat a share of what the weak constraints penalize as forbidden. Keep the outcome only if it costs less."""
        before, plan = self.evaluation, planner.plan()
        if before is None or before.violations or not before.penalties:
            return False
        kept = {train: list(taboos) for train, taboos in self._taboos.items()}, dict(self._pins)
        trains = sorted({penalty.trains for penalty in before.penalties})
        chosen = self._random.sample(trains, max(1, round(share * len(trains))))
        self._deadline = deadline
        with contextlib.suppress(Abandoned):
            self._mend(
                planner, plan, [penalty for penalty in before.penalties if penalty.trains in chosen], 0, weak=True
            )
        if not self.enforce(planner, deadline) and self.evaluation and self.evaluation.cost < before.cost:
            return True
        self._taboos, self._pins, self.evaluation = defaultdict(list, kept[0]), kept[1], before
        self._bind(planner)
        planner.adopt(plan)
        return False

    def _over(self) -> bool:
        return time.monotonic() >= self._deadline or self._interrupted()

    def _scene(self, broken: list[Violation]) -> set[Cell] | None:
        """The cells to which the next round can keep, if atoms alone broke the rules."""
        if not broken or not all(violation.monotone for violation in broken):
            return None
        return set().union(*self._blamed.values())

    def _mend(self, planner: Planner, plan: Plan, broken: list[Violation], now: int, weak: bool = False) -> bool:
        """One round of changes. False if there is nothing left to try."""
        probes: dict[int, dict[Probe, None]] = {}
        causes: dict[int, Violation] = {}
        stubborn = []
        for violation in broken:
            self._blamed[violation.rule].update(cell for atom in violation.atoms for cell in atom.cells)
        for violation in sorted(broken, key=lambda one: min((atom.step or 0 for atom in one.atoms), default=0)):
            atoms = list(self._probes(plan, violation, now))
            yielding = self._yielding(violation, atoms, probes)
            if yielding is None or self._is_beyond_taboos(violation, yielding, now):
                stubborn.append(violation)
            elif sum(map(len, probes.values())) < _PROBES_A_ROUND:
                causes.setdefault(yielding, violation)
                mine = probes.setdefault(yielding, {})
                own = [probe for probe in atoms if probe.train == yielding]
                for probe in (*own, *(() if mine else self._alike(plan, violation, own[0], now))):
                    if len(mine) < _PROBES_A_TRAIN and all(probe[:3] != other[:3] for other in mine):
                        mine[probe] = None
        if probes:
            taboos = self._worker.call(
                self._over, learn, plan, [one for mine in probes.values() for one in mine], weak, self._scene(broken)
            )
            self._avoid(planner, plan, taboos, causes)
            return True
        return not now and bool(stubborn) and self._ask_clingo(planner, stubborn)

    def _alike(self, plan: Plan, violation: Violation, probe: Probe, now: int) -> list[Probe]:
        """The same atom on the other cells of the run where this rule has been broken, nearest in time first."""
        run, cell = plan.runs[probe.train], self._instance.network.cell
        visits = zip(map(cell, run.states), run.steps, strict=True) if probe.kind in ("at", "occupy") else ()
        there = ((place, step) for place, step in visits if place in self._blamed[violation.rule] and step > now)
        alike = [probe._replace(cells=(place,), step=step) for place, step in there]
        return sorted(alike, key=lambda other: abs(other.step - probe.step))

    def _is_beyond_taboos(self, violation: Violation, yielding: int, now: int) -> bool:
        """Taboos have failed too often, or the rule demands something and clingo has not had its turns."""
        asked, learned = self._repaired[violation.rule, violation.trains], self._learned[violation.rule, yielding]
        if now:
            return learned > _PATIENCE // 4
        return learned > _PATIENCE * (asked + 1) or (not violation.monotone and asked < 3)

    def _probes(self, plan: Plan, violation: Violation, now: int) -> Iterator[Probe]:
        """A violation's atoms that lie in the future. Two cells at two steps in a row count as one move."""
        network = self._instance.network
        atoms = [atom for atom in violation.atoms if atom.word != "runs"] or violation.atoms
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
            if word == "at" and heads.get((train, step + 1), cells) != cells:
                continue
            if word == "at" and heads.get((train, step - 1), cells) != cells:
                word, cells = "moves", heads[train, step - 1] + cells
            if step > now or not now:
                yield Probe(train, _KINDS[word], cells, step)

    def _yielding(self, violation: Violation, atoms: list[Probe], chosen: Mapping[int, object]) -> int | None:
        """The train that gives way: one that is replanned anyway, or else the one whose atom came first."""
        self._random.shuffle(atoms)

        def reluctance(probe: Probe) -> tuple[bool, bool, bool, int]:
            spared = (violation.rule, probe.train) in self._spared
            return probe.train not in chosen, spared, probe.train in self._pins, probe.step

        return min(atoms, key=reluctance).train if atoms else None

    def _avoid(self, planner: Planner, plan: Plan, taboos: list[Taboo], causes: Mapping[int, Violation]) -> None:
        known = {train: len(self._taboos[train]) for train in causes}
        for taboo in taboos:
            self._taboos[taboo.train].append(taboo)
        for train, violation in causes.items():
            self._learned[violation.rule, train] += 1
            self._pins.pop(train, None)
        self._bind(planner)
        planner.replan(sorted(causes, key=lambda train: plan.runs[train].steps[0]), self._deadline)
        # A train that no longer arrives gets its way back, once: another train of the violation may do better.
        lost = [train for train, violation in causes.items() if len(violation.trains) > 1]
        lost = [t for t in lost if planner.run(t).arrival is None and (causes[t].rule, t) not in self._spared]
        for train in lost:
            self._spared.add((causes[train].rule, train))
            del self._taboos[train][known[train] :]
        if lost:
            self._bind(planner)
            planner.replan(lost, self._deadline)

    def _ask_clingo(self, planner: Planner, violations: list[Violation]) -> bool:
        """Replan each violation's trains alone and let the others adapt; failing that, with more and more frozen."""
        done: set[int] = set()
        for violation in violations:
            if not violation.trains:
                return False  # It does not look at the plan.
            if not done.isdisjoint(violation.trains):
                continue
            done.update(violation.trains)
            attempt = self._repaired[violation.rule, violation.trains]
            self._repaired[violation.rule, violation.trains] += 1
            plan, group = planner.plan(), list(violation.trains)
            runs = self._repair(group, {})
            in_the_way = self._in_the_way(plan, runs)
            if (runs and attempt > 1) or any(self._instance.trains[train].on_map for train in in_the_way):
                group += in_the_way[: max(0, 2 * attempt - 2)]
                runs = self._repair(group, {t: run for t, run in enumerate(plan.runs) if t not in group})
                in_the_way = self._in_the_way(plan, runs)
            if self.contradiction or attempt > _PATIENCE:
                return False
            if runs and not any(clashes(self._instance, runs)):
                self._impose(planner, plan, runs, in_the_way, timed=attempt > 0)
        return True

    def _repair(self, group: list[int], frozen: Mapping[int, Run]) -> dict[int, Run]:
        """One search may take a third of the time that is left."""
        limit = time.monotonic() + (self._deadline - time.monotonic()) / 3
        try:
            outcome = self._worker.call(lambda: time.monotonic() > limit or self._over(), repair, group, frozen)
        except Abandoned:
            return {}
        if isinstance(outcome, Contradiction):
            self.contradiction = outcome
            return {}
        return outcome

    def _in_the_way(self, plan: Plan, runs: Mapping[int, Run]) -> list[int]:
        found = sorted(clashes(self._instance, dict(enumerate(plan.with_runs(runs).runs))))
        return list(dict.fromkeys(train for _, *pair in found for train in pair if train not in runs))

    def _impose(
        self, planner: Planner, plan: Plan, runs: Mapping[int, Run], in_the_way: list[int], timed: bool
    ) -> None:
        if any(self._instance.trains[train].on_map for train in in_the_way):
            return
        for train, run in runs.items():
            self._taboos[train], self._pins[train] = [], list(self._pin(train, run, timed))
        self._bind(planner)
        planner.adopt(plan.with_runs({**dict.fromkeys(in_the_way, Run()), **runs}))
        planner.replan(in_the_way, self._deadline)

    def _pin(self, train: int, run: Run, timed: bool) -> Iterator[Taboo]:
        """Taboos that keep the search from changing a run's route, or if `timed`, from changing it at all."""
        if not run.steps or (timed and run.steps[0]):
            yield Taboo(train, "depart", 0, run.steps[0] - 1 if run.steps else FOREVER)
        taken = defaultdict(list)
        for link, step in zip(pairwise(run.states), run.steps[1:], strict=True):
            taken[link].append(step)
        for here in set(run.states):
            for there in self._instance.network.successors[here].tolist():
                if there >= 0 and (timed or (here, there) not in taken):
                    gaps = pairwise((-1, *taken.get((here, there), ()), FOREVER))
                    yield from (Taboo(train, "move", a + 1, b - 1, here, there) for a, b in gaps if b > a + 1)

    def _bind(self, planner: Planner) -> None:
        planner.allow_all()
        planner.forbid(taboo for taboos in (*self._taboos.values(), *self._pins.values()) for taboo in taboos)
