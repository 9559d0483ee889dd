"""clingo's side of a search: which task the worker gets, and what becomes of its results."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING

from aspflat.asp import tasks
from aspflat.asp.explain import Contradiction
from aspflat.asp.groups import Bound, Incumbent, Refuted
from aspflat.asp.horizons import Shot
from aspflat.asp.model import Problem
from aspflat.asp.worker import Abandoned, Worker
from aspflat.model.objective import least_cost, runs_cost
from aspflat.model.plan import Run
from aspflat.settings import Settings
from aspflat.standings import Standings

if TYPE_CHECKING:
    from aspflat.heuristic.planner import Planner

FEW_TRAINS, _SMALL_GAP = 30, 600
"""A proof is tried at once for this many trains, or when only this much is open at the cost's last level."""
_NEIGHBOURHOOD, _REPAIR_SECONDS, _REPAIR_POSITIONS, _REPAIR_SHARE = 4, 2.0, 60_000, 0.1
_MOST_TRAINS = 1000
"""Beyond this, just handing the plan to the worker costs the search more than clingo can win."""


class Assistant:
    def __init__(self, problem: Problem, settings: Settings, worker: Worker, standings: Standings) -> None:
        self._problem, self._settings, self._worker, self._standings = problem, settings, worker, standings
        self._models = self._choose_models()
        self._proving: str | None = None
        self._repair_began: float | None = None
        self._repair_seconds = 0.0
        self.repairs = {"tries": 0, "gains": 0}

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def is_proving(self) -> bool:
        return self._proving is not None

    def close(self) -> None:
        if self.busy:
            self._worker.stop()

    def offer(self, candidate: Incumbent, found_by: str) -> bool:
        """Enter a lawful plan in the standings. If it is the best, a running proof hears of it."""
        gained = self._standings.offer(candidate, found_by)
        if gained and self._proving:
            self._worker.tell(candidate)
        return gained

    def prove(self, alone: dict[int, Run]) -> bool:
        """Start the next model, if there is one."""
        if self._models:
            self._proving = self._models.pop(0)
            self._worker.tell(self._standings.best)
            self._worker.start(tasks.prove, self._proving, alone)
        return self.busy

    def employ(self, planner: Planner, deadline: float) -> None:
        """Give the idle worker a proof if one is in sight, or else now and then a neighbourhood."""
        standings, trains = self._standings, self._problem.instance.trains
        if self.busy or len(trains) > _MOST_TRAINS:
            return
        best, floor = standings.best, standings.lower_bound
        stuck = best is not None and any(trains[index].on_map for index in best.plan.left_out)
        stalled = planner.settled or standings.seconds - standings.improved_at > self._settings.time_limit / 4
        close = best and floor and best.cost[:-1] == floor[:-1] and best.cost[-1] - floor[-1] <= _SMALL_GAP
        promising = len(trains) <= (_NEIGHBOURHOOD if stuck else FEW_TRAINS) or close
        if self._models and (stalled or (promising and self._settings.cores > 1)):
            self.prove(runs_alone(self._problem, self._delayed(), min(deadline, time.monotonic() + 0.5)))
            return
        urgent = stuck or self._problem.law.altered
        allowance = math.inf if urgent else _REPAIR_SHARE * (standings.seconds - 1) * (1 + self.repairs["gains"])
        if best and self._repair_seconds < allowance and (group := planner.stubborn(_NEIGHBOURHOOD)):
            self._worker.start(tasks.improve, best.plan, group, _REPAIR_POSITIONS * (4 if urgent else 1))
            self._repair_began = time.monotonic()
            self.repairs["tries"] += 1

    def listen(self, wait: float = 0) -> dict[int, Run]:
        """Enter what a proof has found in the standings. Returns a neighbourhood's better runs, if some have come."""
        standings, repaired = self._standings, {}
        try:
            for event in self._worker.results(wait):
                if isinstance(event, Shot):
                    standings.listener.on_shot(event)
                elif isinstance(event, Bound):
                    standings.raise_bound(event)
                elif isinstance(event, Refuted):
                    standings.refute(event)
                elif isinstance(event, Contradiction):
                    standings.contradict(event)
                elif isinstance(event, Incumbent):
                    standings.offer(event, "order" if self._proving == "order" else "asp")
                else:
                    repaired = event
        except Abandoned as reason:
            standings.notes.append(f"clingo gave up: {reason}")
        if self._repair_began is not None:
            if time.monotonic() > self._repair_began + _REPAIR_SECONDS:
                self.close()
            if not self.busy:
                self._repair_seconds += time.monotonic() - self._repair_began
                self._repair_began = None
        if not self.busy:
            self._proving = None
        return repaired

    def _choose_models(self) -> list[str]:
        """The order model is far quicker on rails. Only the step model knows loops, a user's rules and edits."""
        engine, law = self._settings.engine, self._problem.law
        if engine == "order" and not law.is_bundled:
            self._standings.notes.append("the order model does not read rules or edits: the step model finishes for it")
        if engine in ("pp", "lns"):
            return []
        if engine == "asp" or law.altered or (engine == "auto" and self._problem.instance.network.is_grid):
            return ["step"]
        return ["order"] if engine == "order" and law.is_bundled else ["order", "step"]

    def _delayed(self) -> list[int]:
        instance, objective, best = self._problem.instance, self._problem.objective, self._standings.best
        return [
            index
            for index, run in enumerate(best.plan.runs if best else ())
            if runs_cost(instance, objective, {index: run}) != least_cost(instance, objective, instance.trains[index])
        ]


def runs_alone(problem: Problem, trains: Iterable[int], deadline: float) -> dict[int, Run]:
    """How each of these trains would run without the others, for as many as there is time for."""
    from aspflat.heuristic.planner import Planner

    runs = {}
    for index in trains:
        if time.monotonic() < deadline:
            planner = Planner(problem.instance.only([index]), problem.objective)
            planner.prioritize(deadline)
            runs[index] = planner.run(0)
    return runs
