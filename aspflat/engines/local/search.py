"""The operator for any rule: moves of the local model, on as many cores as it has planners.

A move is lawful as far as its programs could see. The loop evaluates the whole plan afterwards.
"""

from __future__ import annotations

import random
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from aspflat.checks.evaluation import trains_of
from aspflat.engines.briefing import Briefing
from aspflat.engines.engine import Draft, Judged, Search
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.local.frozen import Reach
from aspflat.engines.local.model import LAW
from aspflat.engines.local.moves import STYLES, Move
from aspflat.engines.loop import Scores
from aspflat.model.objective import earliest_arrival, first_difference, least_cost, runs_cost
from aspflat.model.plan import Plan, Runs


class LocalSearch:
    def __init__(self, search: Search, briefing: Briefing, planners: Sequence[Planner], rng: random.Random) -> None:
        self._search, self._briefing, self._planners, self._rng = search, briefing, planners, rng
        self._problem = search.state.problem
        self._parameters = search.parameters.loop
        self._has_rules = self._problem.law.is_edited or "local" in briefing.handlings.by_place.values()
        self._scores = Scores(self._parameters.memory_share * search.length, self._parameters.curiosity / len(STYLES))
        self._reach = {LAW: Reach(1, 4)}
        self._plan = Plan(())
        self._failures = Counter[int]()
        """For each train, how often it has been the pivot since it last had a new run."""
        self._lock = threading.RLock()

    def applies(self, current: Judged) -> int:
        return self._has_rules or bool(current.violations or current.plan.left_out) or not self._problem.law.has_rules

    def faults(self, current: Judged) -> int:
        """The violations that are left, and the trains that its own rules have cost."""
        lost = (
            self._briefing.lost_trains(self._search, current) if self._has_rules or self._briefing.only_repairs else 0
        )
        return len(self._briefing.violations(current)) * len(current.plan.runs) + lost

    def improve(self, current: Judged, seconds: float) -> Draft:
        return self._after_moves(current, seconds, is_repair=False)

    def repair(self, current: Judged, seconds: float) -> Draft:
        """It ends as soon as no violation is left and no train is out."""
        return self._after_moves(current, seconds, is_repair=True)

    def note(self, judged: Judged) -> None:
        """Learn how far each rule reaches. If moves have broken one within its known reach, that was too short."""
        known = dict(self._reach)
        for one in judged.evaluation.violations + judged.evaluation.penalties:
            self._reach[one.rule] = Reach.of(self._briefing.instance, one).joined(self._reach.get(one.rule, Reach()))
        if judged.plan is self._plan:
            for rule in {one.rule for one in judged.evaluation.violations} - self._broken:
                if self._reach[rule] == known.get(rule):
                    self._reach |= {name: self._reach[name].doubled() for name in (rule, LAW)}

    def _after_moves(self, current: Judged, seconds: float, is_repair: bool) -> Draft:
        search = self._search
        violations = self._briefing.violations(current)
        for index, run in enumerate(current.plan.runs):
            if self._plan.runs[index : index + 1] != (run,):
                del self._failures[index]
        self._plan = current.plan
        self._chosen = current.evaluation.chosen
        self._broken = {one.rule for one in current.evaluation.violations}
        self._suspects = trains_of(violations)
        self._charged = trains_of(current.evaluation.penalties)
        self._urgency = [self._urgency_of(index) for index in range(len(current.plan.runs))]
        restrictions = self._briefing.under(search, self._chosen)
        for planner in self._planners:
            planner.restrict(*restrictions)
        until = search.clock.now() + 2 * max(seconds, 2 * search.evaluating)
        search.side_by_side([partial(self._moving, one, until, is_repair) for one in self._planners[: search.workers]])
        return Draft(self._plan, "local", self._chosen)

    def _moving(self, planner: Planner, until: float, is_repair: bool) -> None:
        held = Plan(())
        while self._search.has_time(until) and (pivot := self._pivot(is_repair)) is not None:
            plan = self._plan
            if plan is not held:
                planner.adopt(held := plan)
            order = planner.instance.whole_lines([pivot, *self._neighbours(planner, pivot)])
            move = Move(
                self._search,
                self._briefing,
                planner,
                plan,
                order,
                pivot in self._suspects,
                self._reach,
                self._chosen,
                self._scores,
                self._rng,
            )
            self._failures[pivot] += 1
            self._search.clock.count(10)
            if runs := move.runs():
                self._take(move, runs)

    def _take(self, move: Move, runs: Runs) -> None:
        """If another core has changed the plan in the meantime, clingo has to look at the runs again."""
        with self._lock:
            if move.plan is self._plan or replace(move, plan=self._plan).still_gains(runs):
                self._plan = self._plan.with_runs(runs)
                self._suspects.discard(move.order[0])
                for index in runs:
                    self._urgency[index] = self._urgency_of(index)
                    del self._failures[index]

    def _pivot(self, is_repair: bool) -> int | None:
        """Trains that are out get a first try in the order of their arrivals. Otherwise the pivot is drawn."""
        instance = self._briefing.instance
        out = [index for index in self._plan.left_out if self._urgency[index]]
        if fresh := [index for index in out if not self._failures[index]]:
            return min(fresh, key=lambda index: earliest_arrival(instance, instance.trains[index]) or 0)
        trains = sorted({*out, *self._suspects}) if is_repair else range(len(self._urgency))
        weights = [self._urgency[index] / (1 + self._failures[index] / 8) for index in trains]
        return self._rng.choices(trains, weights)[0] if any(weights) else None

    def _neighbours(self, planner: Planner, pivot: int) -> list[int]:
        """None at a first try. Later ones take some that the heuristic finds in the way."""
        count = self._rng.randint(0, self._parameters.neighbours) if self._failures[pivot] else 0
        trains = planner.neighbours(pivot, count)
        return self._rng.sample(trains, len(trains))

    def _urgency_of(self, index: int) -> float:
        """It grows slowly with what the train costs more than it might, and fast with the level at which it does."""
        instance = self._problem.as_edited
        cost = runs_cost(instance, self._problem.objective, {index: self._plan.runs[index]})
        least = least_cost(instance, self._problem.objective, instance.trains[index])
        place = first_difference(cost, least)
        excess = 0 if place is None else abs(cost[place] - least[place]) ** 0.5 * 8 ** (len(cost) - 1 - place)
        return excess + self._problem.law.is_edited + 30 * (index in self._charged) + 1000 * (index in self._suspects)
