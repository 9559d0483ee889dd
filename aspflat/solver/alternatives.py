"""Further plans beside the best one: exactly the next best where clingo gets that far, or else variations of it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from aspflat.asp.problem import Problem
from aspflat.engines.exact.ranking import next_best
from aspflat.engines.state import SearchState
from aspflat.model.clock import Clock
from aspflat.model.incumbent import Bound, Incumbent
from aspflat.model.kinds import Condition, Json
from aspflat.model.objective import Cost, plan_cost
from aspflat.model.plan import Plan
from aspflat.model.taboo import Taboo
from aspflat.solver.earlier import evaluation_of
from aspflat.solver.settings import Settings
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_VARIATIONS_A_PLAN = 8
_SHARE_TO_RANK = 0.7
_ROUNDS_A_PLAN = 100


@dataclass
class Alternatives:
    wanted: int
    """How many plans are wanted, the best one included."""
    found: dict[object, tuple[Incumbent, str]] = field(default_factory=dict)
    """The plans, each with who found it. They differ if some train enters some cell at another step."""
    rest: Cost | None = None
    """Proved: no plan that has not been found costs less."""
    is_complete: bool = False
    """Proved: there is no other plan."""

    @property
    def ranked(self) -> list[tuple[Incumbent, str]]:
        return sorted(self.found.values(), key=lambda entry: entry[0].cost)

    def add(self, plan: Incumbent, found_by: str) -> None:
        known = self.found.get(_visits(plan.plan))
        if known is None or plan.cost < known[0].cost:
            self.found[_visits(plan.plan)] = plan, found_by

    def claims(self, is_optimal: bool) -> Json:
        """For the summary, given whether the first plan is proved best. None is for what is not known."""
        costs = [plan.cost for plan, _ in self.ranked]
        least, last, beyond = costs[0], costs[: self.wanted][-1], costs[self.wanted :]
        none_as_good = self.is_complete or (self.rest is not None and self.rest > least)
        return {
            "all_optimal": False if last != least else is_optimal or None,
            "more": True if beyond else False if self.is_complete else None,
            "more_optimal": (is_optimal or None) if least in beyond else False if none_as_good else None,
        }


def find_alternatives(state: SearchState, settings: Settings, pool: Pool, interrupted: Condition) -> Alternatives:
    """One more than is wanted shows that there are more. The state takes any better plan or bound."""
    assert state.best is not None and settings.plans is not None
    problem = state.problem
    wanted = settings.plans
    deadline = state.began + settings.length
    alternatives = Alternatives(wanted)
    best = state.best
    clock = state.clock
    now = state.clock.now()
    alternatives.add(best, state.found_by or "")
    if len(best.plan.runs) <= settings.parameters.exact.few_trains:
        pause = now + _SHARE_TO_RANK * (deadline - now)
        _rank(problem, state, alternatives, pool, lambda: clock.now() > pause or interrupted())
    if len(alternatives.found) <= wanted and not alternatives.is_complete:
        until = (clock.now() + deadline) / 2
        tried = {_visits(plan): plan for plan in _variations(problem, best.plan, wanted, clock, until)}
        for plan in sorted(tried.values(), key=lambda plan: plan_cost(problem.instance, problem.objective, plan)):
            if len(alternatives.found) > wanted or interrupted():
                break
            evaluation = evaluation_of(problem, plan, pool, lambda: clock.now() > deadline)
            if evaluation and not evaluation.violations:
                alternatives.add(evaluation.incumbent(plan), "lns")
    state.offer(*alternatives.ranked[0])
    return alternatives


def _rank(problem: Problem, state: SearchState, alternatives: Alternatives, pool: Pool, over: Condition) -> None:
    assert state.best is not None
    least = state.best.cost

    with suppress(Abandoned):
        for entry in pool.results(over, next_best, state.best.plan):
            alternatives.is_complete = entry is None and problem.bounds_hold
            if entry:
                alternatives.add(entry[0], "asp")
                least = min(least, entry[1])
                alternatives.rest = entry[1] if problem.bounds_hold else None
            state.raise_bound(Bound.of(least))
            state.clock.count(_ROUNDS_A_PLAN)
            if len(alternatives.found) > alternatives.wanted or over():
                break


def _variations(problem: Problem, plan: Plan, wanted: int, clock: Clock, deadline: float) -> Iterator[Plan]:
    """In each, one train is planned again, and may not be at one of its places at that step."""
    from aspflat.engines.heuristic.planner import Planner

    planner = Planner(problem.as_learned, problem.objective, clock=clock)
    running = [index for index, run in enumerate(plan.runs) if run.steps]
    for attempt in range(max(len(running), _VARIATIONS_A_PLAN * wanted) if running else 0):
        if clock.now() > deadline and attempt > wanted:
            return
        turn = attempt // len(running)
        index = running[attempt % len(running)]
        run = plan.runs[index]
        visit = (len(run.steps) // 2 + turn) % len(run.steps)
        last = run.steps[visit] + turn // len(run.steps)
        planner.restrict(())
        planner.adopt(plan)
        planner.forbid([Taboo(index, "at", run.steps[visit], last, run.states[visit])])
        planner.replan([index], clock.now() + 1)
        clock.count(len(running))
        yield planner.plan()


def _visits(plan: Plan) -> object:
    return tuple((run.states, run.steps) for run in plan.runs)
