"""The plan that an episode starts with, and the room that plans leave for breakdowns."""

from __future__ import annotations

import time
from dataclasses import replace

from aspflat.asp.model import Problem
from aspflat.asp.worker import Worker
from aspflat.dispatch.settings import DispatchSettings
from aspflat.heuristic.planner import Planner
from aspflat.heuristic.prices import Preferences
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.settings import Settings
from aspflat.solver import search
from aspflat.standings import Listener, Standings

_SOLVER_SHARE = 0.1


def with_safe_gaps(instance: Instance) -> Instance:
    """Flatland does not see bodies, so it would not stop a train from running into the tail of one that breaks down."""
    if not instance.breakdowns:
        return instance
    trains = (replace(train, headway=max(train.headway, int(train.length > 1))) for train in instance.trains)
    return replace(instance, trains=tuple(trains))


def cautious_planner(instance: Instance, settings: Settings) -> Planner:
    """A planner that keeps arrivals away from the episode's end by about the delay that breakdowns bring."""
    general = [kind for kind in instance.breakdowns if not kind.at_stops]
    delay = max(((kind.min_duration + kind.max_duration) / 2 for kind in general), default=0)
    return Planner(
        instance,
        settings.objective,
        settings.seed,
        Preferences(end_buffer=round(4 * delay), end_weight=0.3, depot_share=0.35),
    )


def first_plan(instance: Instance, settings: DispatchSettings, listener: Listener) -> tuple[Plan | None, Standings]:
    """The solver's plan; None if it found no lawful one.

    The best plan without breakdowns is not the best with them. So unless rules or trains on the map may need clingo,
    most of the time goes to a search that leaves room.
    """
    limits = settings.search
    needs_clingo = not settings.law.is_bundled or any(train.on_map for train in instance.trains)
    cautious = bool(instance.breakdowns) and not needs_clingo and limits.engine in ("auto", "lns")
    problem = Problem(settings.law, instance, limits.objective)
    worker = Worker(problem)
    try:
        share = replace(limits, engine="pp", time_limit=limits.time_limit * _SOLVER_SHARE) if cautious else limits
        standings = search(problem, share, worker, listener, lambda: False)
    finally:
        worker.stop()
    if standings.best is None or not cautious:
        return standings.best.plan if standings.best else None, standings
    deadline = standings.began + limits.time_limit
    planner = cautious_planner(instance, limits)
    planner.adopt(standings.best.plan)
    planner.replan(standings.best.plan.left_out, deadline)
    while planner.improve(min(deadline, time.monotonic() + limits.time_limit / 8), limits.cores):
        standings.found_by = "lns"
    return planner.plan(), standings
