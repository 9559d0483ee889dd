"""The heuristic's side of a search: its plans on their way to the incumbent, and clingo's repairs on their way back."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from aspflat.asp.models.groups import Incumbent
from aspflat.asp.problem import Problem
from aspflat.heuristic.planner import Planner
from aspflat.model.objective import least_cost, plan_cost, runs_cost
from aspflat.model.occupancy import clashes
from aspflat.model.plan import Run
from aspflat.solver.clingo_search import ClingoSearch
from aspflat.solver.free_running import runs_alone
from aspflat.solver.search_state import SearchState
from aspflat.solver.settings import Settings
from aspflat.solver.taboo_search import TabooSearch

_LEAST_SHARE = 1e-4


class HeuristicSearch:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        clingo: ClingoSearch,
        state: SearchState,
        deadline: float,
        over: Callable[[], bool],
    ) -> None:
        self._problem, self._settings, self._clingo, self._state = problem, settings, clingo, state
        self._deadline, self._over = deadline, over
        law, instance = problem.law, problem.instance
        self._taboos = None if law.is_bundled else TabooSearch(law, instance, problem.objective, over)
        if law.altered:
            instance = replace(instance, network=instance.network.without_links(clingo.barred_links(over)))
        self.planner = Planner(instance, problem.objective, settings.seed)
        self._unpublished, self._next_publication = False, 0.0
        self._share = 1.0
        """Of the weak constraints' penalties, to try to get rid of at once. It halves with each failure."""

    @property
    def ended_in_grounding(self) -> bool:
        return bool(self._taboos and self._taboos.ended_in_grounding)

    def close(self) -> None:
        if self._taboos:
            self._taboos.close()
        tallies = {kind: tally._asdict() for kind, tally in self.planner.stats.kinds.items()}
        self._state.repairs = {**tallies, "clingo": self._clingo.repairs}

    def prioritize(self) -> None:
        self.planner.prioritize(self._deadline)

    def reorder(self, patience: int) -> None:
        """Try other priority orders until so many in a row gain nothing."""
        while not self._over() and self.planner.fruitless_orders < patience:
            if self.planner.reorder(self._deadline):
                best = self._state.best
                self.publish("pp")
                if self._taboos and best and self._state.best is best:
                    break  # Obeying the user's rules has cost what the order gained.

    def improve(self, seconds: float, threads: int) -> None:
        pause = min(self._deadline, time.monotonic() + seconds)
        self._unpublished |= self.planner.improve(pause, threads, end=self._deadline)

    def publish_when_due(self, at_once: bool) -> bool:
        """True if a better plan is still waiting."""
        if self._unpublished and (at_once or time.monotonic() >= self._next_publication):
            self.publish("lns")
        return self._unpublished

    def publish(self, found_by: str) -> None:
        """Offer the planner's plan. That takes time, with rules much time, so the next offer waits accordingly."""
        began, planner, self._unpublished = time.monotonic(), self.planner, False
        if self._taboos:
            self._state.broken = self._taboos.enforce(planner, self._deadline)
            if self._taboos.contradiction and not self._state.contradiction:
                self._state.contradict(self._taboos.contradiction)
            self._offer_evaluated(self._taboos, found_by)
        elif self._state.would_gain(planner.cost):
            self._clingo.offer(Incumbent(planner.plan(), planner.cost), found_by)
        spent = time.monotonic() - began
        pause = min(2 * spent, self._settings.time_limit / 12) if self._taboos else 50 * spent
        self._next_publication = time.monotonic() + pause

    def lower_penalties(self) -> bool:
        """One attempt at what the user's weak constraints cost. False if there is none to make."""
        taboos = self._taboos
        if not (taboos and taboos.evaluation and taboos.evaluation.penalties and self._share > _LEAST_SHARE):
            return False
        if not taboos.lower_penalties(self.planner, self._deadline, self._share):
            self._share /= 2
        self._offer_evaluated(taboos, "lns")
        return True

    def take_repair(self, runs: dict[int, Run]) -> bool:
        """The plan may have moved on since clingo was asked, so its runs are checked against the plan of now."""
        best, instance = self._state.best, self._problem.instance
        plan = (best.plan if self._taboos and best else self.planner.plan()).with_runs(runs)
        if not self._problem.law.altered and any(clashes(instance, dict(enumerate(plan.runs)))):
            return False
        if self._taboos:
            evaluation = self._taboos.evaluate(plan, self._deadline)
            return not evaluation.violations and self._clingo.offer(Incumbent(plan, evaluation.cost), "asp")
        cost = plan_cost(instance, self._problem.objective, plan)
        if cost >= self.planner.cost:
            return False
        self.planner.adopt(plan)
        return self._clingo.offer(Incumbent(plan, cost), "asp")

    def free_running(self) -> dict[int, Run]:
        """How the trains that the incumbent delays would run alone. That spares a proof its smallest groups."""
        instance, objective, best = self._problem.instance, self._problem.objective, self._state.best
        delayed = [
            index
            for index, run in enumerate(best.plan.runs if best else ())
            if runs_cost(instance, objective, {index: run}) != least_cost(instance, objective, instance.trains[index])
        ]
        return runs_alone(self._problem, delayed, min(self._deadline, time.monotonic() + 0.5))

    def _offer_evaluated(self, taboos: TabooSearch, found_by: str) -> None:
        if taboos.evaluation and not taboos.evaluation.violations:
            self._clingo.offer(Incumbent(self.planner.plan(), taboos.evaluation.cost), found_by)
