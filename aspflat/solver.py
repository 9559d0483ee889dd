"""Who searches when. The heuristic runs in this process; clingo runs beside it in a worker."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from aspflat.asp import tasks
from aspflat.asp.groups import Bound, Incumbent
from aspflat.asp.model import Problem
from aspflat.asp.worker import Abandoned, Worker
from aspflat.assistant import FEW_TRAINS, Assistant
from aspflat.enforce import Enforcer
from aspflat.model.objective import free_running_bound, plan_cost
from aspflat.model.occupancy import clashes
from aspflat.model.plan import Run
from aspflat.settings import Settings
from aspflat.standings import Listener, Standings

if TYPE_CHECKING:
    from aspflat.heuristic.planner import Planner

_LEAST_SHARE = 1e-4


def search(
    problem: Problem, settings: Settings, worker: Worker, listener: Listener, interrupted: Callable[[], bool]
) -> Standings:
    """Search until the best plan is proved best, nothing is left to try, time is up, or the user interrupts."""
    clingo_alone = settings.engine in ("asp", "order")
    if not clingo_alone:
        from aspflat.heuristic.planner import compile_kernels

        compile_kernels(listener.on_notice)
    listener.on_stage("searching")
    running = _Search(problem, settings, worker, listener, interrupted)
    with contextlib.closing(running), contextlib.suppress(Abandoned):
        if clingo_alone:
            running.clingo_alone()
        else:
            running.with_heuristic()
    return running.standings


class _Search:
    def __init__(
        self, problem: Problem, settings: Settings, worker: Worker, listener: Listener, interrupted: Callable[[], bool]
    ) -> None:
        self._law, self._instance = problem.law, problem.instance
        self._settings, self._worker, self._interrupted = settings, worker, interrupted
        self.standings = Standings(listener, None)
        self._deadline = self.standings.began + settings.time_limit
        if self._law.bounds_hold:
            floor = free_running_bound(self._instance, problem.objective)
            floor = self._law.widened(floor, self._instance, problem.objective)
            self.standings.bound = Bound(floor, floor)
        self._clingo = Assistant(problem, settings, worker, self.standings)
        self._enforcer: Enforcer | None = None
        self._next_harvest = 0.0
        self._share = 1.0
        """Of the weak constraints' charges, to try to get rid of at once. It halves with each failure."""

    def close(self) -> None:
        if self._enforcer:
            self._enforcer.close()
        self._clingo.close()
        if self._worker.ended_in_grounding or (self._enforcer and self._enforcer.ended_in_grounding):
            what = "rules" if self._law.has_files else "encodings"
            self.standings.obstacle = f"the {what} were still being grounded when time or memory ran out"

    def clingo_alone(self) -> None:
        while not self._over() and (self._clingo.busy or self._clingo.prove({})):
            self._clingo.listen(wait=0.05)

    def with_heuristic(self) -> None:
        from aspflat.heuristic.planner import Planner

        instance, settings = self._instance, self._settings
        if not self._law.is_bundled:
            self._enforcer = Enforcer(self._law, instance, settings.objective, self._over)
        if self._law.altered:
            barred = self._worker.call(self._over, tasks.barred_links)
            instance = replace(instance, network=instance.network.without_links(barred))
        planner = Planner(instance, settings.objective, settings.seed)
        planner.prioritize(self._deadline)
        if self._enforcer and len(instance.trains) <= FEW_TRAINS:
            self._clingo.prove({})
        self._harvest(planner, "pp")
        try:
            if settings.engine == "pp":
                self._reorder(planner)
            else:
                self._improve(planner)
        finally:
            tallies = {kind: tally._asdict() for kind, tally in planner.stats.kinds.items()}
            self.standings.repairs = {**tallies, "clingo": self._clingo.repairs}

    def _over(self) -> bool:
        if self._enforcer and self._clingo.is_proving:
            self._clingo.listen()  # The enforcer asks while it works, and a proof may make its work needless.
        settled = self.standings.proof == "complete" or (self.standings.contradiction and not self._clingo.busy)
        return bool(settled) or time.monotonic() >= self._deadline or self._interrupted()

    def _until(self, seconds: float) -> float:
        return min(self._deadline, time.monotonic() + seconds)

    def _reorder(self, planner: Planner) -> None:
        """Try other priority orders until many in a row gain nothing: the fewer, the more trains each has to plan."""
        patience = min(40, max(4, 1000 // max(1, len(self._instance.trains))))
        while not self._over() and planner.fruitless_orders < patience:
            if planner.reorder(self._deadline):
                best = self.standings.best
                self._harvest(planner, "pp")
                if self._enforcer and best and self.standings.best is best:
                    break  # Obeying the user's rules has cost what the order gained.

    def _improve(self, planner: Planner) -> None:
        standings, clingo, unsaved = self.standings, self._clingo, False
        while not self._over():
            threads = self._settings.cores - clingo.busy
            # Under an edited law the heuristic may be solving the wrong problem, so clingo gets the second half.
            relieved = self._law.altered and standings.seconds > self._settings.time_limit / 2
            idle = planner.settled or relieved or not threads
            if not idle:
                pause = self._until(min(0.2, 0.02 + standings.seconds / 4))
                unsaved |= planner.improve(pause, threads, end=self._deadline)
            if unsaved and (idle or time.monotonic() >= self._next_harvest):
                self._harvest(planner, "lns")
                unsaved = False
            obliging = not unsaved and self._oblige(planner)
            if not self._over():
                clingo.employ(planner, self._deadline)
            if planner.settled and not (clingo.busy or obliging or unsaved):
                break
            if repaired := clingo.listen(wait=0.05 if idle else 0):
                clingo.repairs["gains"] += self._take_repair(planner, repaired)
        if unsaved and not self._enforcer:
            self._harvest(planner, "lns")

    def _harvest(self, planner: Planner, found_by: str) -> None:
        """Offer the planner's plan. That takes time, with rules much time, so the next offer waits accordingly."""
        began = time.monotonic()
        if self._enforcer:
            self.standings.broken = self._enforcer.enforce(planner, self._deadline)
            if self._enforcer.contradiction and not self.standings.contradiction:
                self.standings.contradict(self._enforcer.contradiction)
            self._offer_judged(self._enforcer, planner, found_by)
        elif self.standings.would_gain(planner.cost):
            self._clingo.offer(Incumbent(planner.plan(), planner.cost), found_by)
        spent = time.monotonic() - began
        pause = min(2 * spent, self._settings.time_limit / 12) if self._enforcer else 50 * spent
        self._next_harvest = time.monotonic() + pause

    def _oblige(self, planner: Planner) -> bool:
        """One attempt at what the user's weak constraints charge. False if there is none to make."""
        enforcer = self._enforcer
        if not (enforcer and enforcer.verdict and enforcer.verdict.charges and self._share > _LEAST_SHARE):
            return False
        if not enforcer.oblige(planner, self._deadline, self._share):
            self._share /= 2
        self._offer_judged(enforcer, planner, "lns")
        return True

    def _offer_judged(self, enforcer: Enforcer, planner: Planner, found_by: str) -> None:
        if enforcer.verdict and not enforcer.verdict.violations:
            self._clingo.offer(Incumbent(planner.plan(), enforcer.verdict.cost), found_by)

    def _take_repair(self, planner: Planner, runs: dict[int, Run]) -> bool:
        """The plan may have moved on since clingo was asked, so its runs are checked against the plan of now."""
        best = self.standings.best
        plan = (best.plan if self._enforcer and best else planner.plan()).with_runs(runs)
        if not self._law.altered and any(clashes(self._instance, dict(enumerate(plan.runs)))):
            return False
        if self._enforcer:
            verdict = self._enforcer.judge(plan, self._deadline)
            return not verdict.violations and self._clingo.offer(Incumbent(plan, verdict.cost), "asp")
        cost = plan_cost(self._instance, self._settings.objective, plan)
        if cost >= planner.cost:
            return False
        planner.adopt(plan)
        return self._clingo.offer(Incumbent(plan, cost), "asp")
