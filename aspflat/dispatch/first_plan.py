"""The plan that an episode starts with, and the room that plans leave for breakdowns."""

from __future__ import annotations

import time
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.asp.worker import Worker
from aspflat.dispatch.settings import DispatchSettings
from aspflat.heuristic.planner import Planner, compile_kernels
from aspflat.heuristic.prices import Preferences
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.solver.portfolio import search
from aspflat.solver.search_state import Listener, SearchState

_SOLVER_SHARE, _DEPOT_SHARE, _BUFFERED_BREAKDOWNS = 0.1, 0.35, 4


def with_safe_gaps(instance: Instance) -> Instance:
    """Flatland sees neither bodies nor sections, so it would not stop a train that follows one that breaks down."""
    if not instance.breakdowns:
        return instance
    trains = (replace(train, headway=max(train.headway, int(train.length > 1))) for train in instance.trains)
    return replace(instance, trains=tuple(trains), section_gap=int(bool(instance.sections)))


def cautious_planner(instance: Instance, settings: DispatchSettings) -> Planner:
    """A planner that expects breakdowns, if the instance has any."""
    search, preferences = settings.search, Preferences(depot_share=_DEPOT_SHARE)
    if search.objective != "reward":
        lengths = ((kind.min_duration + kind.max_duration) // 2 for kind in instance.breakdowns)
        preferences = replace(preferences, end_buffer=_BUFFERED_BREAKDOWNS * max(lengths, default=0), end_weight=0.3)
    elif instance.breakdowns and settings.law.is_bundled and not instance.scoring.not_reached:
        # A train that the episode's end catches under way pays only its delay, often less than a cancellation.
        instance = replace(instance, horizon=None)
    return Planner(instance, search.objective, search.seed, preferences)


def first_plan(instance: Instance, settings: DispatchSettings, listener: Listener) -> tuple[Plan | None, SearchState]:
    """The solver's plan; None if it found no lawful one.

    The best plan without breakdowns is not the best with them. So unless rules or trains on the map may need clingo,
    most of the time goes to a search that leaves room.
    """
    compile_kernels(listener.on_notice, dispatching=True)
    limits = settings.search
    needs_clingo = not settings.law.is_bundled or any(train.on_map for train in instance.trains)
    cautious = bool(instance.breakdowns) and not needs_clingo and limits.engine in ("auto", "lns")
    problem = Problem(settings.law, instance, limits.objective)
    worker = Worker(problem)
    try:
        share = replace(limits, engine="pp", time_limit=limits.time_limit * _SOLVER_SHARE) if cautious else limits
        state = search(problem, share, worker, listener, lambda: False)
    finally:
        worker.stop()
    if state.best is None or not cautious:
        return state.best.plan if state.best else None, state
    deadline = state.began + limits.time_limit
    planner = cautious_planner(instance, settings)
    planner.adopt(state.best.plan)
    planner.replan(state.best.plan.left_out, deadline)
    while time.monotonic() < deadline and not planner.settled:
        if planner.improve(min(deadline, time.monotonic() + limits.time_limit / 8), limits.cores, end=deadline):
            state.found_by = "lns"
        elif _is_on_time(planner, state):
            break
    return planner.plan(), state


def _is_on_time(planner: Planner, state: SearchState) -> bool:
    """Nothing but earlier arrivals is left to gain."""
    levels = slice(None if planner.objective == "reward" else -1)
    return state.lower_bound is not None and planner.cost[levels] <= state.lower_bound[levels]
