"""The engine for the bundled law: the heuristic searches in this process, and clingo proves or repairs beside it."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from aspflat.engines.engine import Search
from aspflat.engines.exact import tasks
from aspflat.engines.exact.engine import ExactEngine
from aspflat.engines.free_running import runs_alone
from aspflat.engines.heuristic.sharing import Sharing
from aspflat.model.facts import clashes
from aspflat.model.incumbent import Incumbent
from aspflat.model.objective import least_cost, plan_cost, runs_cost
from aspflat.model.plan import Plan, Run
from aspflat.workers.pool import WAIT, Task

if TYPE_CHECKING:
    from aspflat.engines.heuristic.planner import Planner

_SEARCH_OVER_OFFER = 50
"""Reading the plan out of the planner takes time, so the heuristic searches so many times as long between offers."""
_ROUNDS_A_REPAIR = 1000
_SECONDS_FOR_RUNS_ALONE = 0.5


def first_planner(search: Search) -> Planner:
    """A planner that has planned in one priority order, around the earlier plan if there is one."""
    from aspflat.engines.heuristic.planner import Planner  # Importing numba takes time that other engines are spared.

    problem, parameters = search.state.problem, search.parameters.heuristic
    planner = Planner(problem.as_learned, problem.objective, search.seed, clock=search.clock, parameters=parameters)
    if search.earlier:
        planner.adopt(search.earlier)
    planner.prioritize(search.deadline)
    note_neighbourhoods(search, planner)
    return planner


def note_neighbourhoods(search: Search, planner: Planner) -> None:
    """Put how often each kind of neighbourhood was tried, and gained, into the summary."""
    search.state.repairs |= {kind: tally._asdict() for kind, tally in planner.stats.kinds.items() if tally.tries}


class PrioritizedEngine:
    """Prioritized planning alone, in one priority order after the other."""

    def __init__(self, search: Search, planner: Planner) -> None:
        self._search, self._planner = search, planner

    def search(self, until: float) -> None:
        search, planner, parameters = self._search, self._planner, self._search.parameters.heuristic
        fewest, most = parameters.fruitless_orders
        enough = min(most, max(fewest, parameters.orders_to_plan // max(1, len(planner.instance.trains))))
        _offer(search, planner, "pp")
        while not (search.over() or search.earlier) and planner.fruitless_orders < enough:
            if planner.reorder(until):
                _offer(search, planner, "pp")


class HeuristicEngine:
    def __init__(self, search: Search, planner: Planner, exact: ExactEngine) -> None:
        self._search, self._state, self._parameters = search, search.state, search.parameters.heuristic
        self._planner, self._exact, self._sharing = planner, exact, Sharing(search)
        self._repair: Task | None = None
        self._has_news, self._next_offer, self._repair_seconds = False, 0.0, 0.0

    def search(self, until: float) -> None:
        search, state, planner = self._search, self._state, self._planner
        first_slice, longest_slice = self._parameters.slice_seconds
        _offer(search, planner, "pp")
        while not search.over():
            self._exact.lend(search.cores if planner.settled or self._sharing.is_quiet else 1)
            if search.is_proving and not self._proof_is_in_sight and self._sharing.takes_core_back():
                self._exact.stop()
            threads = 0 if planner.settled else search.cores - self._cores_of_clingo
            if threads > 0:
                pause = min(until, search.clock.now() + min(longest_slice, first_slice + state.seconds / 4))
                self._has_news |= planner.improve(pause, threads, end=until)
            self._offer_when_due(at_once=threads <= 0)
            if not (search.over() or self._cores_of_clingo):
                self._employ_clingo(until)
            if planner.settled and not (self._cores_of_clingo or self._has_news):
                break
            search.poll(0 if threads > 0 else WAIT)
        self._offer_when_due(at_once=True)
        note_neighbourhoods(search, planner)

    @property
    def _cores_of_clingo(self) -> int:
        return self._exact.cores_in_use + (self._repair in self._search.pool.tasks)

    @property
    def _is_stuck(self) -> bool:
        best, trains = self._state.best, self._planner.instance.trains
        return best is not None and any(trains[index].on_map for index in best.plan.left_out)

    @property
    def _proof_is_in_sight(self) -> bool:
        """With one core, that alone is no reason to stop the heuristic."""
        has_few = len(self._planner.instance.trains) <= self._parameters.neighbourhood
        is_promising = self._sharing.is_close or (has_few if self._is_stuck else self._exact.is_promising)
        return self._planner.settled or (is_promising and (self._search.cores > 1 or self._sharing.has_a_spare_core))

    def _offer_when_due(self, at_once: bool) -> None:
        clock = self._search.clock
        if self._has_news and (at_once or clock.now() >= self._next_offer):
            began, self._has_news = clock.now(), False
            _offer(self._search, self._planner, "lns")
            self._next_offer = clock.now() + _SEARCH_OVER_OFFER * (clock.now() - began)

    def _employ_clingo(self, until: float) -> None:
        """Start a proof or a bound if a core can be spared. Without those, or for stuck trains, start a repair."""
        state, parameters, is_stuck = self._state, self._parameters, self._is_stuck
        may_repair = (
            parameters.uses("clingo") and len(self._planner.instance.trains) <= parameters.most_trains_to_repair
        )
        if self._exact.models and (self._proof_is_in_sight or self._sharing.has_a_spare_core):
            self._exact.start_next(self._runs_alone(until) if self._exact.needs_runs_alone else None)
            self._sharing.note_start()
        elif state.best and may_repair and (is_stuck or not self._exact.models):
            allowance = (
                parameters.repair_share * (state.seconds - 1) * (1 + state.repairs.get("clingo", {}).get("gains", 0))
            )
            if is_stuck or self._repair_seconds < allowance:
                self._start_repair(state.best.plan, parameters.repair_positions[is_stuck])

    def _start_repair(self, plan: Plan, positions: int) -> None:
        search, now = self._search, self._search.clock.now()
        if group := self._planner.hard_neighbourhood(self._parameters.neighbourhood):
            limit, then = now + self._parameters.repair_seconds, partial(self._take_repair, now)
            self._repair = search.start(
                tasks.improve, plan, group, positions, then=then, limit=limit, rounds=_ROUNDS_A_REPAIR
            )
            self._state.count("clingo")

    def _take_repair(self, began: float, runs: dict[int, Run] | None) -> None:
        """The plan may have moved on since clingo was asked, so its runs are checked against the plan of now."""
        planner, self._repair_seconds = self._planner, self._repair_seconds + self._search.clock.now() - began
        if runs:
            cost = plan_cost(planner.instance, planner.objective, plan := planner.plan().with_runs(runs))
            if cost < planner.cost and not any(clashes(planner.instance, dict(enumerate(plan.runs)))):
                planner.adopt(plan)
                self._state.count("clingo", 0, self._state.offer(Incumbent(plan, cost), "asp"))

    def _runs_alone(self, until: float) -> dict[int, Run]:
        """How the trains that the best plan delays would run alone. That spares a proof its smallest groups."""
        problem, best, clock = self._state.problem, self._state.best, self._search.clock
        instance, objective = problem.instance, problem.objective
        delayed = [
            index
            for index, run in enumerate(best.plan.runs if best else ())
            if runs_cost(instance, objective, {index: run}) != least_cost(instance, objective, instance.trains[index])
        ]
        return runs_alone(problem, delayed, clock, min(until, clock.now() + _SECONDS_FOR_RUNS_ALONE))


def _offer(search: Search, planner: Planner, found_by: str) -> None:
    """Only under `reward` may a plan cost something else than the planner reckons."""
    if search.state.would_gain(planner.cost) or planner.objective == "reward":
        plan = planner.plan()
        cost = plan_cost(planner.instance, "reward", plan) if planner.objective == "reward" else planner.cost
        search.state.offer(Incumbent(plan, cost), found_by)
