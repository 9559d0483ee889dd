"""The plan that an episode starts with, and the planner that carries it on."""

from __future__ import annotations

from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.soundness import with_settled_bounds
from aspflat.dispatch.budget import FIRST_PLAN_SHARE
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.parameters import Parameters
from aspflat.engines.rule_report import RuleReport
from aspflat.engines.state import Listener, SearchState
from aspflat.model.clock import Clock
from aspflat.model.incumbent import Incumbent
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.solver.portfolio import search
from aspflat.solver.settings import Settings
from aspflat.workers.pool import Pool


def with_safe_gaps(instance: Instance) -> Instance:
    """Flatland sees neither bodies nor sections, so it would not stop a train that follows one that breaks down."""
    if not (instance.breakdowns or instance.outages):
        return instance
    trains = (replace(train, headway=max(train.headway, int(train.length > 1))) for train in instance.trains)
    return replace(instance, trains=tuple(trains), section_gap=int(bool(instance.sections)))


def episode_planner(instance: Instance, settings: DispatchSettings, clock: Clock) -> Planner:
    """A breakdown must not delay the later runs of a line, so each train is planned by itself."""
    search = settings.search
    instance = replace(instance, repeats={})
    is_lenient = not settings.law.has_rules and not instance.scoring.not_reached
    if search.objective == "reward" and instance.breakdowns and is_lenient:
        # A train that the episode's end catches under way pays only its delay, often less than a cancellation.
        instance = replace(instance, horizon=None)
    return Planner(
        instance, search.objective, search.seed, clock=clock, parameters=_cautious(search, instance).heuristic
    )


def first_plan(
    instance: Instance, settings: DispatchSettings, listener: Listener, given: Plan | None = None
) -> SearchState:
    """The solver's search, or a state with the `given` plan. It has no best plan if Flatland cannot play one."""
    limits = replace(settings.search, parameters=_cautious(settings.search, instance))
    if settings.episode_time:
        limits = limits.share(min(1, FIRST_PLAN_SHARE * settings.episode_time / limits.length))
    problem = with_settled_bounds(Problem(settings.law, instance, limits.objective, limits.rounds))
    if given:
        state = SearchState(problem, listener, None, RuleReport(problem.law))
        state.offer(Incumbent(given, problem.cost(given.by_index)), "earlier")
        return state
    with Pool(problem) as pool:
        state = search(problem, limits, pool, listener, lambda: False)
    if state.best and problem.law.is_edited:
        failure = check_plan(problem.instance, state.best.plan, limits.objective == "reward")
        if failure:
            state.obstacle = f"Flatland cannot play the edited law's plan: {failure.message}"
            state.best = None
    return state


def _cautious(settings: Settings, instance: Instance) -> Parameters:
    """A train that waits in its depot instead of on its way has no time in hand for a breakdown."""
    return settings.parameters.without(["heuristic: any wait"] if instance.breakdowns else [])
