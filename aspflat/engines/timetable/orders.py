"""A worker's side of the search with the timetable model: from a plan to what the heuristic may do next."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from aspflat.asp.problem import Problem
from aspflat.engines.timetable.handling import SortedRules, sorted_rules
from aspflat.engines.timetable.model import Timetable, TimetableModel
from aspflat.engines.timetable.options import AllowedSteps
from aspflat.engines.timetable.permits import Permits
from aspflat.engines.timetable.request import Request
from aspflat.engines.timetable.single_events import restrictions_of
from aspflat.model.kinds import Atoms
from aspflat.model.objective import MISSING, STOPS, TIME
from aspflat.model.taboo import Restrictions, Taboo, Toll
from aspflat.model.train import FOREVER
from aspflat.rules.lint import priorities

_DEPTHS = (0, 1, 2, 4, 7, 11, 16, 24, 36, 54, 80, 120, 180, 270, 400)
"""How far from the nearest permit the toll for straying rises."""


class Orders(NamedTuple):
    """What a round of the timetable model tells the heuristic."""

    timetable: Timetable
    permits: Restrictions
    seconds: float
    """The time that the permits have taken."""


def next_orders(problem: Problem, request: Request) -> Orders | None:
    """None if the timetable model finds no answer in time."""

    def taboos(chosen: Atoms | None) -> list[Taboo]:
        return restrictions_of(problem, chosen, request.latest).taboos if request.has_taboos else []

    rules = sorted_rules(problem, request.has_taboos)
    model, under_constraints, under_costs = _models(problem, rules)
    timetable = model.solve(request, AllowedSteps(taboos(None), request.latest))
    if timetable is None:
        return None
    allowed = AllowedSteps(taboos(None) + taboos(timetable.chosen), request.latest)
    began = time.monotonic()
    permits = under_constraints.around(timetable, request, allowed)
    if request.is_elastic:
        permits = Restrictions([], permits.tolls).joined(_softened(permits.taboos, STOPS))
    permits = permits.joined(_as_costs(under_costs.around(timetable, request, allowed), _level(rules)))
    return Orders(timetable, permits, time.monotonic() - began)


@lru_cache(maxsize=1)
def _models(problem: Problem, rules: SortedRules) -> tuple[TimetableModel, Permits, Permits]:
    hard, weak = ([rule for rule in rules.joint if rule.is_weak == is_weak] for is_weak in (False, True))
    return TimetableModel(problem, rules), Permits(problem, rules, hard), Permits(problem, rules, weak)


def _level(rules: SortedRules) -> int:
    """The highest priority of the weak constraints that relate events."""
    return max(priorities([rule.statement for rule in rules.joint if rule.is_weak]), default=TIME)


def _as_costs(permits: Restrictions, level: int) -> Restrictions:
    """Permits under weak constraints, as tolls at their level. Below that of missing trains, they keep no train out."""
    taboos = (taboo for taboo in permits.taboos if level >= MISSING or not _keeps_out(taboo))
    return Restrictions([], [toll._replace(level=level) for toll in permits.tolls]).joined(_softened(taboos, level))


def _softened(taboos: Iterable[Taboo], level: int) -> Restrictions:
    """With tolls in place of the taboos on some departures and arrivals, so that a train comes as near as it can."""
    found = Restrictions([], [])
    for taboo in taboos:
        if taboo.kind in ("depart", "arrive") and not _keeps_out(taboo):
            found.tolls.extend(_slope(taboo, level))
        else:
            found.taboos.append(taboo)
    return found


def _keeps_out(taboo: Taboo) -> bool:
    return taboo.kind in ("depart", "arrive") and taboo.first <= 0 and taboo.last >= FOREVER


def _slope(taboo: Taboo, level: int) -> Iterator[Toll]:
    """Tolls in place of a taboo. They add up to about one for each step from its nearer end."""
    for depth, deeper in pairwise(_DEPTHS):
        first = taboo.first + depth * (taboo.first > 0)
        last = taboo.last - depth * (taboo.last < FOREVER)
        if first <= last:
            yield Toll(
                taboo.train, "depart" if taboo.kind == "depart" else "arrive", first, last, deeper - depth, level
            )
