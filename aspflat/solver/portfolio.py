"""Who searches when. The heuristic runs in this process; clingo runs beside it in a worker."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from aspflat.asp.problem import Problem
from aspflat.asp.worker import Abandoned, Worker
from aspflat.solver.clingo_search import ClingoSearch
from aspflat.solver.search_state import Listener, SearchState
from aspflat.solver.settings import Settings

if TYPE_CHECKING:
    from aspflat.solver.heuristic_search import HeuristicSearch

FEW_TRAINS = 30
"""Up to this many trains, a proof often comes within seconds, so it is tried at once."""
SMALL_GAP = 600
"""With more, it is tried once the cost's last level alone is open, by at most this much: few trains then interact."""
STALLED = 1 / 4
"""It is tried anyway when the heuristic has gained nothing for this share of the time limit."""
MANY_TRAINS = 1000
"""Beyond this, just handing the plan to the worker costs the search more than clingo can win."""
NEIGHBOURHOOD = 4
"""Trains that clingo replans together. More take it longer than a repair may."""
REPAIR_SHARE = 0.1
"""Of the time, for clingo's repairs, and as much again for each that has gained: on rails they rarely do."""
REPAIR_POSITIONS, URGENT_REPAIR_POSITIONS = 60_000, 240_000
"""What grounds in a fraction of a second; and in about one, where the heuristic cannot do without clingo."""
EDITED_LAW_SHARE = 1 / 2
"""Under an edited law the heuristic may be solving the wrong problem, so it gets only this much of the time."""
ORDERS_TO_PLAN, FEWEST_ORDERS, MOST_ORDERS = 1000, 4, 40
"""`pp` ends when orders have failed in a row until so many trains were planned in vain, within these limits."""
FIRST_SLICE, LONGEST_SLICE = 0.02, 0.2
"""Seconds between looks at the worker: short at first, as tiny instances are proved within milliseconds."""


def search(
    problem: Problem, settings: Settings, worker: Worker, listener: Listener, interrupted: Callable[[], bool]
) -> SearchState:
    """Search until the best plan is proved best, nothing is left to try, time is up, or the user interrupts."""
    clingo_alone = settings.engine in ("asp", "order")
    if not clingo_alone:
        from aspflat.heuristic.planner import compile_kernels

        compile_kernels(listener.on_notice)
    listener.on_stage("searching")
    portfolio = _Portfolio(problem, settings, worker, listener, interrupted)
    with contextlib.closing(portfolio), contextlib.suppress(Abandoned):
        if clingo_alone:
            portfolio.prove()
        else:
            portfolio.plan_and_improve()
    return portfolio.state


class _Portfolio:
    def __init__(
        self, problem: Problem, settings: Settings, worker: Worker, listener: Listener, interrupted: Callable[[], bool]
    ) -> None:
        self._problem, self._law, self._trains = problem, problem.law, problem.instance.trains
        self._settings, self._worker, self._interrupted = settings, worker, interrupted
        self.state = SearchState.at_first(problem, listener)
        self._deadline = self.state.began + settings.time_limit
        self._models = self._models_for_proofs()
        self._clingo = ClingoSearch(problem, worker, self.state)
        self._heuristic: HeuristicSearch | None = None

    def _models_for_proofs(self) -> list[str]:
        """The order model is far quicker on rails. Only the step model knows loops, a user's rules and edits."""
        engine, law = self._settings.engine, self._law
        if engine == "order" and not law.is_bundled:
            self.state.notes.append("the order model does not read rules or edits: the step model finishes for it")
        if engine in ("pp", "lns"):
            return []
        if engine == "asp" or law.altered or (engine == "auto" and self._problem.instance.network.is_grid):
            return ["step"]
        return ["order"] if engine == "order" and law.is_bundled else ["order", "step"]

    def prove(self) -> None:
        while not self._over() and (self._clingo.busy or self._models):
            if not self._clingo.busy:
                self._clingo.prove(self._models.pop(0))
            self._clingo.listen(wait=0.05)

    def plan_and_improve(self) -> None:
        from aspflat.solver.heuristic_search import HeuristicSearch

        self._heuristic = heuristic = HeuristicSearch(
            self._problem, self._settings, self._clingo, self.state, self._deadline, self._over
        )
        heuristic.prioritize()
        if self._models and not self._law.is_bundled and len(self._trains) <= FEW_TRAINS:
            self._clingo.prove(self._models.pop(0))
        heuristic.publish("pp")
        if self._settings.engine == "pp":
            heuristic.reorder(min(MOST_ORDERS, max(FEWEST_ORDERS, ORDERS_TO_PLAN // max(1, len(self._trains)))))
        else:
            self._improve(heuristic)

    def _improve(self, heuristic: HeuristicSearch) -> None:
        state, clingo = self.state, self._clingo
        while not self._over():
            threads = self._settings.cores - clingo.busy
            relieved = self._law.altered and state.seconds > EDITED_LAW_SHARE * self._settings.time_limit
            idle = heuristic.planner.settled or relieved or not threads
            if not idle:
                heuristic.improve(min(LONGEST_SLICE, FIRST_SLICE + state.seconds / 4), threads)
            has_more = heuristic.publish_when_due(at_once=idle) or heuristic.lower_penalties()
            if not (self._over() or clingo.busy or len(self._trains) > MANY_TRAINS):
                self._employ_clingo(heuristic)
            if heuristic.planner.settled and not (clingo.busy or has_more):
                break
            if repaired := clingo.listen(wait=0.05 if idle else 0):
                clingo.repairs["gains"] += heuristic.take_repair(repaired)
        if self._law.is_bundled:
            heuristic.publish_when_due(at_once=True)

    def _employ_clingo(self, heuristic: HeuristicSearch) -> None:
        """Give the idle worker a proof if one is in sight, or else now and then a neighbourhood."""
        state, clingo, planner = self.state, self._clingo, heuristic.planner
        best, bound = state.best, state.lower_bound
        stuck = best is not None and any(self._trains[index].on_map for index in best.plan.left_out)
        stalled = planner.settled or state.seconds - state.improved_at > STALLED * self._settings.time_limit
        close = best and bound and best.cost[:-1] == bound[:-1] and best.cost[-1] - bound[-1] <= SMALL_GAP
        promising = len(self._trains) <= (NEIGHBOURHOOD if stuck else FEW_TRAINS) or close
        if self._models and (stalled or (promising and self._settings.cores > 1)):
            clingo.prove(self._models.pop(0), heuristic.free_running())
            return
        urgent = stuck or self._law.altered
        allowance = math.inf if urgent else REPAIR_SHARE * (state.seconds - 1) * (1 + clingo.repairs["gains"])
        if best and clingo.repair_seconds < allowance and (group := planner.hard_neighbourhood(NEIGHBOURHOOD)):
            clingo.repair(best.plan, group, URGENT_REPAIR_POSITIONS if urgent else REPAIR_POSITIONS)

    def _over(self) -> bool:
        if not self._law.is_bundled and self._heuristic and self._clingo.is_proving:
            self._clingo.listen()  # The search under rules asks while it works, and a proof may make that needless.
        settled = self.state.proof == "complete" or (self.state.contradiction and not self._clingo.busy)
        return bool(settled) or time.monotonic() >= self._deadline or self._interrupted()

    def close(self) -> None:
        if self._heuristic:
            self._heuristic.close()
        self._clingo.close()
        if self._worker.ended_in_grounding or (self._heuristic and self._heuristic.ended_in_grounding):
            what = "rules" if self._law.has_files else "encodings"
            self.state.obstacle = f"the {what} were still being grounded when time or memory ran out"
