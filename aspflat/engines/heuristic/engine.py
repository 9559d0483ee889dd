"""The engine for the bundled law: the heuristic searches in this process, and clingo proves beside it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from aspflat.engines.engine import Search
from aspflat.engines.exact.engine import ExactEngine
from aspflat.model.incumbent import Incumbent
from aspflat.model.objective import MISSING, plan_cost
from aspflat.model.taboo import EVERY_TRAIN, Restrictions, Taboo
from aspflat.model.train import FOREVER
from aspflat.workers.pool import WAIT

if TYPE_CHECKING:
    from aspflat.engines.heuristic.planner import Planner

_SEARCH_OVER_OFFER = 50
"""Reading the plan out of the planner takes time, so the heuristic searches so many times as long between offers."""


def first_planner(search: Search) -> Planner:
    """A planner that has planned in one priority order, around the earlier plan if there is one."""
    from aspflat.engines.heuristic.planner import Planner  # Importing numba takes time that other engines are spared.

    problem = search.state.problem
    parameters = search.parameters.heuristic
    planner = Planner(problem.as_learned, problem.objective, search.seed, clock=search.clock, parameters=parameters)
    if search.earlier:
        planner.adopt(search.earlier)
    planner.prioritize(search.deadline)
    note_neighbourhoods(search, planner)
    return planner


def plan_dearest_trains(search: Search, planner: Planner, restrictions: Restrictions) -> None:
    """Trains whose absence costs more than that of any number of others have the track to themselves until all run."""
    dearest = {toll.train for toll in restrictions.tolls if toll.kind == "stay out" and toll.level > MISSING}
    if not dearest or EVERY_TRAIN in dearest or search.earlier:
        return
    others = set(range(len(planner.instance.trains))) - dearest
    planner.forbid(Taboo(index, "arrive", 0, FOREVER) for index in others)
    planner.prioritize(search.deadline)
    until = search.clock.now() + search.parameters.loop.learning_share * search.length
    while dearest.intersection(planner.plan().left_out) and not planner.settled and search.has_time(until):
        planner.improve(search.clock.now() + 0.05, search.free_cores, end=until)
    planner.restrict(*restrictions)


def note_neighbourhoods(search: Search, planner: Planner) -> None:
    """Put how often each kind of neighbourhood was tried, and gained, into the summary."""
    search.state.repairs |= planner.pool.tallies() if planner.pool.rounds else {}


def try_priority_orders(search: Search, planner: Planner) -> None:
    """Prioritized planning alone, in one priority order after the other."""
    fewest, most = search.parameters.heuristic.fruitless_orders
    enough = min(most, max(fewest, search.parameters.heuristic.orders_to_plan // len(planner.instance.trains)))
    while not (search.over() or search.earlier) and planner.fruitless_orders < enough:
        if planner.reorder(search.deadline):
            offer_plan(search, planner, "pp")


def search_neighbourhoods(search: Search, planner: Planner, exact: ExactEngine) -> None:
    """The heuristic searches in slices. Between them it hands in its plan, and may give a core to the proof."""
    clock = search.clock
    first_slice, longest_slice = search.parameters.heuristic.slice_seconds
    has_news = False
    next_offer = 0.0
    while not search.over():
        threads = 0 if planner.settled else search.cores - search.is_proving
        if threads:
            pause = clock.now() + min(longest_slice, first_slice + search.state.seconds / 4)
            has_news |= planner.improve(min(pause, search.deadline), threads, end=search.deadline)
        if has_news and (not threads or search.over() or clock.now() >= next_offer):
            began = clock.now()
            offer_plan(search, planner, "lns")
            has_news = False
            next_offer = clock.now() + _SEARCH_OVER_OFFER * (clock.now() - began)
        if planner.settled or _can_spare_a_core(search, exact):
            exact.start()
        if planner.settled and not search.is_proving:
            break
        search.poll(0 if threads else WAIT)
    if has_news:
        offer_plan(search, planner, "lns")
    note_neighbourhoods(search, planner)


def _can_spare_a_core(search: Search, exact: ExactEngine) -> bool:
    """It can if the plan has stalled. With a second core, it also can if a proof is in sight or little is gained."""
    state = search.state
    parameters = search.parameters.heuristic
    has_stalled = state.seconds - state.improved_at > parameters.stalled_share * search.length
    if has_stalled or search.cores > parameters.cores_for_plans:
        return True
    if search.cores == 1 or not (state.best and state.lower_bound):
        return False
    cost = state.best.cost
    gap = cost[-1] - state.lower_bound[-1]
    before = state.cost_at(state.seconds / 2)
    is_slight = state.seconds > parameters.first_seconds and before[-1] - cost[-1] < parameters.slight_share * gap
    is_close = cost[:-1] == state.lower_bound[:-1] == before[:-1] and (gap <= parameters.small_gap or is_slight)
    return exact.is_promising or is_close


def offer_plan(search: Search, planner: Planner, found_by: str) -> None:
    plan = planner.plan()
    search.state.offer(Incumbent(plan, plan_cost(planner.instance, planner.objective, plan)), found_by)
