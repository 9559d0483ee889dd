"""Prioritized planning (Erdmann and Lozano-Perez 1987): all trains are planned one after the other.

Trains on the map go first. Those in the depot are admitted in waves: a clock moves on, and each train is planned as
soon as it can arrive by the clock. So a train that fits into the traffic so far goes before one that would have to
wait for it, and convoys form by themselves. Trains whose absence the user's rules price above that of others all go
before those.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from aspflat.engines.heuristic.group import ANY_PRICE
from aspflat.engines.heuristic.prices import MISSING_TRAIN
from aspflat.engines.heuristic.problem import LAST_STEP, NONE
from aspflat.engines.heuristic.solution import Solution
from aspflat.model.network import Mask
from aspflat.model.train import FOREVER

RETRIES = 30
TRAINS_TO_RETRY = 400
"""Before the episode, orders are tried until about so many trains were planned. After that, a repair is quicker."""
GRACE = 4
"""Steps for which a train on the map keeps its place while the trains before it are planned."""
MEAGRE = 0.01
"""After a wave that admits no larger share of the trains that it tried, the clock moves faster."""


@dataclass(frozen=True)
class Ordering:
    favour: float
    """A train may arrive later than the clock by this many times its own trip."""
    stride: float
    """How far the clock moves for each wave, in average trips."""
    longest_first: bool
    """The order within a wave; otherwise the one that could have come soonest goes first."""
    boosts: NDArray[np.float64]
    """For each train, a further lead in average trips."""


def first_ordering(solution: Solution) -> Ordering:
    """Without a timetable, only the sum of arrivals counts. With one, the long trips have to be home in time."""
    boosts = np.zeros(len(solution.trains))
    if len(set(solution.trains["ready"].tolist())) > 1:
        return Ordering(1.0 if solution.problem.terms["may_leave_early"][0] else 1.5, 0.25, False, boosts)
    return Ordering(0.5, 0.5, True, boosts)


def varied(ordering: Ordering, left_out: Mask, random: np.random.Generator) -> Ordering:
    """An ordering near this one, in which some of the trains that it left out come sooner."""
    boosts = ordering.boosts + left_out * random.random(len(left_out)) + random.normal(0, 0.03, len(left_out))
    if random.random() < 0.3:
        return replace(ordering, boosts=boosts)
    return Ordering(
        ordering.favour + random.normal(0, 0.35),
        float(np.clip(ordering.stride * random.lognormal(0, 0.4), 0.08, 0.6)),
        ordering.longest_first != (random.random() < 0.3),
        boosts,
    )


def plan_in_order(solution: Solution, order: Sequence[int], deadline: float, tries: int = RETRIES) -> bool:
    """Replan these trains. One on the map that finds no way moves to the front, and all start again."""
    order = solution.instance.whole_lines(order)
    for _ in range(tries):
        failed = solution.replan(order, ANY_PRICE, GRACE, deadline)
        if failed == NONE:
            return True
        if failed == 0 or solution.clock.now() >= deadline:
            break
        order = [order[failed], *order[:failed], *order[failed + 1 :]]
    return False


def prioritize(solution: Solution, ordering: Ordering, deadline: float) -> None:
    """One pass over the trains without a run."""
    trains = solution.trains
    trip = solution.cells * trains["steps"] / trains["cells"]
    unplanned = ~solution.heads["arrives"]
    on_map = np.flatnonzero(unplanned & (trains["pinned"] > 0))
    if len(on_map):
        rank = trip / max(1.0, trip.mean()) - 10 * ordering.boosts
        _set_going(solution, on_map[np.argsort(rank[on_map], kind="stable")].tolist(), deadline)
    in_depot = unplanned & (trains["pinned"] == 0)
    ranks = trains["absence_toll"] // MISSING_TRAIN
    for rank in np.unique(ranks[in_depot])[::-1]:
        _admit(solution, ordering, np.flatnonzero(in_depot & (ranks == rank)), trip, deadline)


def _set_going(solution: Solution, order: list[int], deadline: float) -> None:
    """If no order lets all trains on the map get going, each is planned round those that still stand."""
    tries = RETRIES if solution.now else min(RETRIES, 1 + TRAINS_TO_RETRY // len(order))
    if not plan_in_order(solution, order, (solution.clock.now() + deadline) / 2, tries):
        solution.replan(order, ANY_PRICE, FOREVER, deadline)


def _admit(solution: Solution, ordering: Ordering, waiting: np.ndarray, trip: np.ndarray, deadline: float) -> None:
    trains = solution.trains
    horizon = int(solution.problem.terms["horizon"][0])
    soonest = trains["ready"] + trip
    typical = max(1.0, trip[waiting].mean())
    lead = ordering.favour * trip + ordering.boosts * typical
    waiting = waiting[np.argsort((-trip if ordering.longest_first else soonest - lead)[waiting], kind="stable")]
    clock = -np.inf
    haste = 1.0
    while len(waiting) and solution.clock.now() < deadline:
        clock = max(clock, (soonest - lead)[waiting].min()) + ordering.stride * typical * haste
        arrive_by = np.where(clock + lead < horizon, np.ceil(clock + lead), LAST_STEP)
        wave = waiting[arrive_by[waiting] >= np.minimum(soonest[waiting], LAST_STEP)]
        solution.admit(wave, arrive_by[wave], int(typical * haste), deadline)
        admitted = solution.heads["arrives"][waiting]
        haste = 1.5 * haste if admitted.sum() <= MEAGRE * len(wave) else max(1.0, haste / 1.5)
        waiting = waiting[~admitted & (arrive_by[waiting] < LAST_STEP)]
