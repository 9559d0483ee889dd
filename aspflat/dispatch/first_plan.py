"""The plan that an episode starts with, and the planner that carries it on."""

from __future__ import annotations

import math
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.soundness import with_settled_bounds
from aspflat.dispatch.budget import FIRST_PLAN_SHARE
from aspflat.dispatch.buffers import Buffers
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.state import Listener, SearchState
from aspflat.model.clock import Clock
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.solver.portfolio import search
from aspflat.solver.settings import Settings
from aspflat.workers.pool import Pool

_SOLVER_SHARE, _SLICES = 0.1, 8
_VISITS_TO_SAMPLE, _FEWEST_SAMPLES, _MOST_SAMPLES = 15_000, 2, 32
"""For each second of the time limit, a plan is judged by samples with about so many visits in all."""
_TOLERANCE = 1.05
"""A plan that is better on paper is taken unless it fares so much worse: the samples are few, and nobody replans."""


def with_safe_gaps(instance: Instance) -> Instance:
    """Flatland sees neither bodies nor sections, so it would not stop a train that follows one that breaks down."""
    if not instance.breakdowns:
        return instance
    trains = (replace(train, headway=max(train.headway, int(train.length > 1))) for train in instance.trains)
    return replace(instance, trains=tuple(trains), section_gap=int(bool(instance.sections)))


def episode_planner(instance: Instance, settings: DispatchSettings, clock: Clock) -> Planner:
    search = settings.search
    is_lenient = not settings.law.has_rules and not instance.scoring.not_reached
    if search.objective == "reward" and instance.breakdowns and is_lenient:
        # A train that the episode's end catches under way pays only its delay, often less than a cancellation.
        instance = replace(instance, horizon=None)
    # A train that waits in its depot instead of on its way has no time in hand for a breakdown.
    parameters = search.parameters.without(["heuristic: any wait"] * bool(instance.breakdowns))
    return Planner(instance, search.objective, search.seed, clock=clock, parameters=parameters.heuristic)


def first_plan(instance: Instance, settings: DispatchSettings, listener: Listener) -> tuple[Plan | None, SearchState]:
    """The solver's plan; None if it found no lawful one that Flatland can play.

    The best plan without breakdowns is not the best with them. So unless rules or trains on the map may need clingo,
    most of the time goes to a search that leaves room.
    """
    limits = settings.search
    if settings.episode_time:
        limits = limits.share(min(1, FIRST_PLAN_SHARE * settings.episode_time / limits.length))
    needs_clingo = settings.law.has_rules or any(train.on_map for train in instance.trains)
    cautious = bool(instance.breakdowns) and not needs_clingo and limits.engine in ("auto", "lns")
    problem = with_settled_bounds(Problem(settings.law, instance, limits.objective, limits.rounds))
    solver, share = (replace(limits, engine="pp"), _SOLVER_SHARE) if cautious else (limits, 1)
    with Pool(problem) as pool:
        state = search(problem, solver, pool, listener, lambda: False, share=share)
    if state.best and problem.law.is_edited:
        failure = check_plan(problem.instance, state.best.plan, limits.objective == "reward")
        if failure:
            state.obstacle = f"Flatland cannot play the edited law's plan: {failure.message}"
            return None, state
    if state.best is None or not cautious:
        return state.best.plan if state.best else None, state
    planner = episode_planner(instance, settings, state.clock)
    planner.adopt(state.best.plan)
    planner.replan(state.best.plan.left_out, state.began + limits.length)
    return _robust_plan(planner, limits, state), state


def _robust_plan(planner: Planner, limits: Settings, state: SearchState) -> Plan:
    """The plans that the search passes through are compared under the same sampled breakdowns."""
    plan = planner.plan()
    visits = sum(len(run.steps) for run in plan.runs)
    seeds = range(min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, int(_VISITS_TO_SAMPLE * limits.length) // (visits + 1))))
    began = planner.clock.now()
    best = (math.inf, plan)
    Buffers(planner).update(len(seeds))
    deadline = state.began + limits.length - (planner.clock.now() - began)
    while planner.clock.now() < deadline and not planner.settled:
        if planner.improve(min(deadline, planner.clock.now() + limits.length / _SLICES), limits.cores, end=deadline):
            if (price := planner.outlook(seeds).price) <= best[0] * _TOLERANCE:
                best = (min(price, best[0]), planner.plan())
                state.found_by = "lns"
        elif _is_on_time(planner, state):
            break
    return best[1]


def _is_on_time(planner: Planner, state: SearchState) -> bool:
    """Nothing but earlier arrivals is left to gain."""
    levels = slice(None if planner.objective == "reward" else -1)
    return state.lower_bound is not None and planner.cost[levels] <= state.lower_bound[levels]
