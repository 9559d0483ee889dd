"""A user's taboos and tolls in the terms of the search: as prices, on the scale of the objective's levels."""

from __future__ import annotations

from collections.abc import Collection

from aspflat.engines.heuristic.prices import LATE_STEP, MISSING_TRAIN, SKIPPED_STOP, TENTH
from aspflat.engines.heuristic.problem import BANNED, Problem
from aspflat.engines.heuristic.taboos import with_taboos
from aspflat.engines.heuristic.tolls import Charge, with_tolls
from aspflat.model.instance import Instance
from aspflat.model.objective import LATENESS, MISSING, STOPS, TIME, Objective
from aspflat.model.taboo import EVERY_TRAIN, Taboo, Toll

_DEAREST = MISSING_TRAIN // 8
"""No toll below the level of missing trains is dearer, so that none is worth a train."""
_NEEDED = 8 * MISSING_TRAIN
"""The least toll on the absence of a train that a constraint needs, or that costs more than any missing train."""


def restricted(
    problem: Problem, instance: Instance, objective: Objective, taboos: Collection[Taboo], tolls: Collection[Toll]
) -> Problem:
    """The problem with just these taboos and tolls. Its prices have to be set anew."""
    on_journeys = ("depart", "arrive")
    units = _units(objective, tolls)
    charges: list[Charge] = [
        (one.train, one.kind, one.first, one.last, BANNED) for one in taboos if one.kind in on_journeys
    ]
    for train, kind, first, last, weight, level in tolls:
        if kind in on_journeys:
            price = max(-_DEAREST, min(_DEAREST, weight * units.get(min(level, STOPS), 0)))
            charges.append((train, kind, first, last, price + MISSING_TRAIN * (level >= MISSING and weight > 0)))
    problem = with_tolls(problem, charges, _NEEDED // 2)
    absences = [toll for toll in tolls if toll.kind not in on_journeys and toll.weight > 0]
    above = sorted({toll.level for toll in absences if toll.level > MISSING})
    units |= {level: _NEEDED << 2 * rank for rank, level in enumerate(above)}
    for toll in absences:
        price = min(_NEEDED * (16 if toll.level > MISSING else 1), toll.weight * units.get(toll.level, 0))
        problem.trains["absence_toll"][slice(None) if toll.train == EVERY_TRAIN else toll.train] += price
    return with_taboos(problem, instance, (taboo for taboo in taboos if taboo.kind not in on_journeys))


def _units(objective: Objective, tolls: Collection[Toll]) -> dict[int, int]:
    """The price of a weight of 1 at each level. Below the objective's last level, there is no room for any."""
    heaviest = max((abs(toll.weight) for toll in tolls if toll.level == STOPS), default=1)
    stops = max(LATE_STEP, min(SKIPPED_STOP, _DEAREST // max(1, heaviest)))
    if objective == "reward":
        return {MISSING: MISSING_TRAIN, STOPS: stops, LATENESS: max(TENTH, stops >> 6), TIME: TENTH}
    return {MISSING: MISSING_TRAIN, STOPS: stops, LATENESS: LATE_STEP, TIME: 1}
