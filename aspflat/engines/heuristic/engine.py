"""The engine for the bundled law: the heuristic searches in this process, and clingo proves beside it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from aspflat.engines.engine import Search
from aspflat.engines.exact.engine import ExactEngine
from aspflat.engines.heuristic.sharing import Sharing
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
    search.state.repairs |= {kind: tally._asdict() for kind, tally in planner.stats.kinds.items() if tally.tries}


class PrioritizedEngine:
    """Prioritized planning alone, in one priority order after the other."""

    def __init__(self, search: Search, planner: Planner) -> None:
        self._search = search
        self._planner = planner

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
        self._has_news = False
        self._next_offer = 0.0

    def search(self, until: float) -> None:
        search, state, planner = self._search, self._state, self._planner
        first_slice, longest_slice = self._parameters.slice_seconds
        _offer(search, planner, "pp")
        while not search.over():
            self._exact.lend(search.cores if planner.settled or self._sharing.is_quiet else 1)
            if search.is_proving and not self._proof_is_in_sight and self._sharing.takes_core_back():
                self._exact.stop()
            threads = 0 if planner.settled else search.cores - self._exact.cores_in_use
            if threads > 0:
                pause = min(until, search.clock.now() + min(longest_slice, first_slice + state.seconds / 4))
                self._has_news |= planner.improve(pause, threads, end=until)
            self._offer_when_due(at_once=threads <= 0)
            is_idle = self._exact.models and not (search.over() or search.is_proving)
            if is_idle and (self._proof_is_in_sight or self._sharing.has_a_spare_core):
                self._exact.start_next()
                self._sharing.note_start()
            if planner.settled and not (self._exact.cores_in_use or self._has_news):
                break
            search.poll(0 if threads > 0 else WAIT)
        self._offer_when_due(at_once=True)
        note_neighbourhoods(search, planner)

    @property
    def _proof_is_in_sight(self) -> bool:
        """With one core, that alone is no reason to stop the heuristic."""
        is_promising = self._sharing.is_close or self._exact.is_promising
        return self._planner.settled or (is_promising and (self._search.cores > 1 or self._sharing.has_a_spare_core))

    def _offer_when_due(self, at_once: bool) -> None:
        clock = self._search.clock
        if self._has_news and (at_once or clock.now() >= self._next_offer):
            began = clock.now()
            self._has_news = False
            _offer(self._search, self._planner, "lns")
            self._next_offer = clock.now() + _SEARCH_OVER_OFFER * (clock.now() - began)


def _offer(search: Search, planner: Planner, found_by: str) -> None:
    """Only under `reward` may a plan cost something else than the planner reckons."""
    if search.state.would_gain(planner.cost) or planner.objective == "reward":
        plan = planner.plan()
        cost = plan_cost(planner.instance, "reward", plan) if planner.objective == "reward" else planner.cost
        search.state.offer(Incumbent(plan, cost), found_by)
