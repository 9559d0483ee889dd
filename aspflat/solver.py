"""Who searches when. The heuristic runs in this process; clingo runs beside it in a worker."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from aspflat.asp import tasks
from aspflat.asp.explain import Contradiction
from aspflat.asp.groups import Bound, Incumbent
from aspflat.asp.horizons import Shot
from aspflat.asp.model import Problem
from aspflat.asp.worker import Abandoned, Worker
from aspflat.enforce import Enforcer
from aspflat.model.objective import free_running_bound, least_cost, plan_cost, runs_cost
from aspflat.model.occupancy import clashes
from aspflat.model.plan import Run
from aspflat.settings import Settings
from aspflat.standings import Listener, Standings

if TYPE_CHECKING:
    from aspflat.heuristic.planner import Planner

_FEW_TRAINS, _SMALL_GAP = 30, 600
"""A proof is tried at once for this many trains, or when only this much is open at the cost's last level."""
_NEIGHBOURHOOD, _REPAIR_SECONDS, _REPAIR_POSITIONS, _REPAIR_SHARE = 4, 2.0, 60_000, 0.1
_MOST_TRAINS_FOR_CLINGO = 1000
"""Beyond this, just handing the plan to the worker costs the search more than clingo can win."""


def search(
    problem: Problem, settings: Settings, worker: Worker, listener: Listener, interrupted: Callable[[], bool]
) -> Standings:
    """Search until the best plan is proved best, nothing is left to try, time is up, or the user interrupts."""
    if settings.engine not in ("asp", "order"):
        from aspflat.heuristic.planner import compile_kernels

        compile_kernels(listener.on_notice)
    listener.on_stage("searching")
    with contextlib.closing(_Search(problem, settings, worker, listener, interrupted)) as running:
        with contextlib.suppress(Abandoned):
            running.clingo_alone() if settings.engine in ("asp", "order") else running.with_heuristic()
        return running.standings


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


class _Search:
    def __init__(
        self, problem: Problem, settings: Settings, worker: Worker, listener: Listener, interrupted: Callable[[], bool]
    ) -> None:
        self._problem, self._law, self._instance = problem, problem.law, problem.instance
        self._settings, self._worker, self._interrupted = settings, worker, interrupted
        self.standings = Standings(listener, None)
        self._deadline = self.standings.began + settings.time_limit
        if self._law.bounds_hold:
            floor = free_running_bound(self._instance, problem.objective)
            floor = self._law.widened(floor, self._instance, problem.objective)
            self.standings.bound = Bound(floor, floor)
        self._altered = not self._law.is_bundled and self._law.program.altered
        self._models = self._choose_models()
        self._proving: str | None = None
        self._enforcer: Enforcer | None = None
        self._repair_began: float | None = None
        self._repair_seconds = self._next_snapshot = 0.0
        self._repair_tally = {"tries": 0, "gains": 0}

    def close(self) -> None:
        if self._enforcer:
            self._enforcer.close()
        if self._worker.busy:
            self._worker.stop()

    def clingo_alone(self) -> None:
        while not self._over() and (self._worker.busy or self._prove({})):
            self._listen(None, wait=0.05)

    def with_heuristic(self) -> None:
        from aspflat.heuristic.planner import Planner

        instance, settings = self._instance, self._settings
        if not self._law.is_bundled:
            self._enforcer = Enforcer(self._law, instance, settings.objective, self._over)
        if self._altered:
            barred = self._worker.call(self._over, tasks.barred_links)
            instance = replace(instance, network=instance.network.without_links(barred))
        began, planner = time.monotonic(), Planner(instance, settings.objective, settings.seed)
        planner.prioritize(self._deadline)
        first_seconds = time.monotonic() - began
        if self._enforcer and len(instance.trains) <= _FEW_TRAINS:
            self._prove({})
        self._harvest(planner, "pp")
        try:
            self._reorder(planner, first_seconds) if settings.engine == "pp" else self._improve(planner)
        finally:
            tallies = {
                kind: {"tries": tally.tries, "gains": tally.gains} for kind, tally in planner.stats.kinds.items()
            }
            self.standings.repairs = {**tallies, "clingo": self._repair_tally}

    def _choose_models(self) -> list[str]:
        """The order model is far quicker on rails. Only the step model knows loops, a user's rules and edits."""
        engine = self._settings.engine
        if engine == "order" and not self._law.is_bundled:
            self.standings.notes.append("the order model does not read rules or edits: the step model finishes for it")
        if engine in ("pp", "lns"):
            return []
        if engine == "asp" or self._altered or (engine == "auto" and self._instance.network.is_grid):
            return ["step"]
        return ["order"] if engine == "order" and self._law.is_bundled else ["order", "step"]

    def _over(self) -> bool:
        if self._enforcer and self._proving:
            self._listen(None)
        settled = self.standings.proof == "complete" or (self.standings.contradiction and not self._worker.busy)
        return bool(settled) or time.monotonic() >= self._deadline or self._interrupted()

    def _until(self, seconds: float) -> float:
        return min(self._deadline, time.monotonic() + seconds)

    def _reorder(self, planner: Planner, first_seconds: float) -> None:
        """Try other priority orders for as long as that keeps paying."""
        patience, fruitless = max(0.3, 20 * first_seconds), 0.0
        while not (self._over() or planner.settled) and fruitless < patience:
            best, seconds = self.standings.best, min(0.5, patience / 3)
            if planner.reorder(self._until(seconds), self._settings.cores):
                self._harvest(planner, "pp")
            fruitless = fruitless + seconds if self.standings.best is best else 0

    def _improve(self, planner: Planner) -> None:
        standings, unsaved, share = self.standings, False, 1.0
        while not self._over():
            threads = self._settings.cores - self._worker.busy
            # Under an edited law the heuristic may be solving the wrong problem, so clingo gets the second half.
            idle = (
                planner.settled or not threads or (self._altered and standings.seconds > self._settings.time_limit / 2)
            )
            if not idle:
                pause = self._until(min(0.2, 0.02 + standings.seconds / 4))
                unsaved |= planner.improve(pause, threads, end=self._deadline)
            if unsaved and (idle or time.monotonic() >= self._next_snapshot):
                self._harvest(planner, "lns")
                unsaved = False
            obliging = bool(self._enforcer and self._enforcer.verdict and self._enforcer.verdict.charges)
            if self._enforcer and obliging and not unsaved and share > 0:
                gained = self._enforcer.oblige(planner, self._deadline, share)
                share = share if gained else share / 2 if share > 1e-4 else 0
                self._offer_judged(planner, "lns")
            if (
                not self._worker.busy
                and not self._employ_clingo(planner)
                and planner.settled
                and not (obliging and share)
            ):
                break
            self._listen(planner, wait=0.05 if idle else 0)
        if unsaved and not self._enforcer:
            self._harvest(planner, "lns")

    def _harvest(self, planner: Planner, found_by: str) -> None:
        """Offer the planner's plan. That takes time, with rules much time, so the next offer waits accordingly."""
        began = time.monotonic()
        if self._enforcer:
            self.standings.broken = self._enforcer.enforce(planner, self._deadline)
            self.standings.contradiction = self.standings.contradiction or self._enforcer.contradiction
            self._offer_judged(planner, found_by)
        elif self.standings.would_gain(planner.cost):
            self._offer(Incumbent(planner.plan(), planner.cost), found_by)
        spent = time.monotonic() - began
        self._next_snapshot = time.monotonic() + (
            min(2 * spent, self._settings.time_limit / 12) if self._enforcer else 50 * spent
        )

    def _offer_judged(self, planner: Planner, found_by: str) -> None:
        verdict = self._enforcer.verdict if self._enforcer else None
        if verdict and not verdict.violations:
            self._offer(Incumbent(planner.plan(), verdict.cost), found_by)

    def _offer(self, candidate: Incumbent, found_by: str) -> bool:
        gained = self.standings.offer(candidate, found_by)
        if gained and self._proving:
            self._worker.tell(candidate)
        return gained

    def _employ_clingo(self, planner: Planner) -> bool:
        """Give the idle worker a proof if one is in sight, or else now and then a neighbourhood."""
        standings, trains = self.standings, self._instance.trains
        if self._over() or len(trains) > _MOST_TRAINS_FOR_CLINGO:
            return False
        best, floor = standings.best, standings.lower_bound
        stuck = best is not None and any(trains[index].on_map for index in best.plan.left_out)
        stalled = planner.settled or standings.seconds - standings.improved_at > self._settings.time_limit / 4
        close = best and floor and best.cost[:-1] == floor[:-1] and best.cost[-1] - floor[-1] <= _SMALL_GAP
        promising = len(trains) <= (_NEIGHBOURHOOD if stuck else _FEW_TRAINS) or close
        if self._models and (stalled or promising) and (self._settings.cores > 1 or stalled):
            delayed = (
                index
                for index, run in enumerate(best.plan.runs if best else ())
                if runs_cost(self._instance, self._problem.objective, {index: run})
                != least_cost(self._instance, self._problem.objective, trains[index])
            )
            return self._prove(runs_alone(self._problem, delayed, self._until(0.5)))
        urgent = stuck or self._altered
        allowance = math.inf if urgent else _REPAIR_SHARE * (standings.seconds - 1) * (1 + self._repair_tally["gains"])
        if best and self._repair_seconds < allowance and (group := planner.stubborn(_NEIGHBOURHOOD)):
            self._worker.start(tasks.improve, best.plan, group, _REPAIR_POSITIONS * (4 if urgent else 1))
            self._repair_began = time.monotonic()
            self._repair_tally["tries"] += 1
        return self._worker.busy

    def _prove(self, alone: dict[int, Run]) -> bool:
        """Start the next model, if there is one."""
        if self._models:
            self._proving = self._models.pop(0)
            self._worker.tell(self.standings.best)
            self._worker.start(tasks.prove, self._proving, alone)
        return self._worker.busy

    def _listen(self, planner: Planner | None, wait: float = 0) -> None:
        try:
            for event in self._worker.results(wait):
                if isinstance(event, Shot):
                    self.standings.listener.on_shot(event)
                elif isinstance(event, Bound):
                    self.standings.raise_bound(event)
                elif isinstance(event, Contradiction):
                    self.standings.contradiction = event
                elif isinstance(event, Incumbent):
                    self.standings.offer(event, "order" if self._proving == "order" else "asp")
                elif event and planner:
                    self._take_repair(planner, event)
        except Abandoned as reason:
            self.standings.notes.append(f"clingo gave up: {reason}")
        if self._repair_began is not None:
            if self._worker.busy and time.monotonic() > self._repair_began + _REPAIR_SECONDS:
                self._worker.stop()
            if not self._worker.busy:
                self._repair_seconds += time.monotonic() - self._repair_began
                self._repair_began = None
        if not self._worker.busy:
            self._proving = None

    def _take_repair(self, planner: Planner, runs: dict[int, Run]) -> None:
        """The plan may have moved on since clingo was asked, so its answer is checked against the plan of now."""
        if self._enforcer is None:
            plan = planner.plan().with_runs(runs)
            cost = plan_cost(self._instance, self._problem.objective, plan)
            if cost < planner.cost and not any(clashes(self._instance, dict(enumerate(plan.runs)))):
                planner.adopt(plan)
                self._repair_tally["gains"] += 1
                self._offer(Incumbent(plan, cost), "asp")
        elif self.standings.best:
            plan = self.standings.best.plan.with_runs(runs)
            if self._altered or not any(clashes(self._instance, dict(enumerate(plan.runs)))):
                verdict = self._enforcer.judge(plan, self._deadline)
                if not verdict.violations:
                    self._repair_tally["gains"] += self._offer(Incumbent(plan, verdict.cost), "asp")
