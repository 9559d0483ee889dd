"""Leaving a basin by the breakout method (Morris 1993).

When the search stalls, a few trains are usually left out or very late, and no small group of trains can change that. So
a second solution is annealed in phases, and after each phase those trains count for more, until the others give way to
them. The planner's solution takes over whatever is better at the true prices.
"""

from __future__ import annotations

import sys

import numpy as np

from aspflat.engines.heuristic.annealing import typical_excess
from aspflat.engines.heuristic.pool import WorkerPool
from aspflat.engines.heuristic.prices import MISSING_TRAIN, arrivals
from aspflat.engines.heuristic.problem import LAST_STEP
from aspflat.engines.heuristic.solution import Solution

MEMORY = 0.92
"""After each phase, all weights shrink by this factor."""
FEWEST_PHASES = 24
"""With time for fewer, the plain search does better."""
SHARES_FOR_ABSENCE, LAST_SHARE = (0.1, 0.7), 0.92
"""Between the first two shares of the time, it works against absence. After the last, the best plan is annealed."""

ROUNDS_FOR_LATENESS, SHORTEST_PHASE = 4, 0.05
"""A phase against lateness has about so many rounds for each train, and takes at least so many seconds."""
LATEST_WEIGHT, HEAT_FOR_LATENESS = 16, 1.2
"""What it adds to the weight of the latest train; and its first temperature, over what an average train is late."""
ROUNDS_TO_STALL, SECONDS_TO_STALL, SLIGHT_GAIN = 12, 0.25, 0.2
"""The search has stalled if so many rounds for each train, and so many seconds, have lowered the lateness so little."""

ROUNDS_FOR_ABSENCE = 12
ABSENCE, HEAT_FOR_ABSENCE = 8, 0.6
"""The least price of a train that is left out, and the temperature. Each phase that it ends outside adds 1 to that
price. All three are counted in average trips."""
STEP_PRICE = 4


class Breakout:
    def __init__(self, solution: Solution, pool: WorkerPool) -> None:
        self._solution = solution
        self._pool = pool
        self._wanderer: Solution | None = None
        self._weights = np.zeros(len(solution.cells))
        """For each train, how much more than at first its lateness or its absence counts."""
        self._look = (0, 0.0, 0)
        """The rounds, the time and the lateness when the search was last looked at."""
        self._phase = self._left = self._temperature = self._rests_until = 0.0
        self._prices, self._has_stalled, self._fits_trains_in = -1, False, False

    def is_due(self, born: float, end: float) -> bool:
        """Whether to `run` now, in a search between these two moments."""
        now = self._solution.clock.now()
        a_round_each = self._solution.lines / max(1, self._pool.rounds_a_second)
        since, until, last = (born + share * (end - born) for share in (*SHARES_FOR_ABSENCE, LAST_SHARE))
        has_time = self._fits_trains_in or until - now >= FEWEST_PHASES * ROUNDS_FOR_ABSENCE * a_round_each
        if (fits_trains_in := now < until and has_time and _lacks_room(self._solution)) and now < since:
            return False  # Other priority orders come first.
        if (fits_trains_in, self._solution.premises[1]) != (self._fits_trains_in, self._prices):
            self._begin(fits_trains_in)
        if fits_trains_in:
            self._phase = ROUNDS_FOR_ABSENCE * a_round_each
            return True
        self._phase = max(SHORTEST_PHASE, ROUNDS_FOR_LATENESS * a_round_each)
        self._has_stalled = self._has_stalled or (self._stalls() and last - now >= FEWEST_PHASES * self._phase)
        is_late = self._has_stalled and bool(_lateness(self._solution).any())
        return is_late and now >= self._rests_until and (self._left > 0 or last - now >= self._phase)

    def run(self, deadline: float, threads: int) -> None:
        """One batch of rounds. After a phase that has lowered the lateness, the plain search gets a turn."""
        solution = self._solution
        began = self._solution.clock.now()
        if self._left <= 0 or self._wanderer is None:
            reweighted = self._against_absence if self._fits_trains_in else self._against_lateness
            self._wanderer, self._left = reweighted(self._wanderer or solution), self._phase
        cooling = 1 if self._fits_trains_in else max(0.0, self._left / self._phase - 0.1)
        self._pool.batch(self._wanderer, deadline, threads, sys.maxsize, int(self._temperature * cooling))
        self._left -= solution.clock.now() - began
        mine, theirs = (one.heads["arrives"].sum() for one in (solution, self._wanderer))
        if (self._left <= 0 or theirs > mine) and theirs >= mine:
            found = solution.second(self._wanderer)
            if found.price < solution.price:
                solution.take_over(found)
                self._rests_until = solution.clock.now() + self._phase

    def _begin(self, fits_trains_in: bool) -> None:
        self._fits_trains_in, self._prices, self._has_stalled = fits_trains_in, self._solution.premises[1], False
        self._wanderer, self._weights[:], self._left, self._look = None, 0, 0, self._standing

    @property
    def _standing(self) -> tuple[int, float, int]:
        return self._pool.rounds, self._solution.clock.now(), int(_lateness(self._solution).sum())

    def _stalls(self) -> bool:
        """Whether the lateness has hardly fallen since the last look, if that was long enough ago."""
        (rounds, then, before), standing = self._look, self._standing
        if standing[0] - rounds < ROUNDS_TO_STALL * self._solution.lines or standing[1] - then < SECONDS_TO_STALL:
            return False
        self._look = standing
        return standing[2] >= (1 - SLIGHT_GAIN) * before

    def _against_lateness(self, last: Solution) -> Solution:
        late = _lateness(last)
        trains = self._solution.trains.copy()
        self._weights = MEMORY * self._weights + LATEST_WEIGHT * late / max(1, late.max())
        trains["late_weight"] *= 1 + self._weights.astype(np.int64)
        other = _priced(last.second(last, trains=trains))
        self._temperature = HEAT_FOR_LATENESS * typical_excess(other)
        return other

    def _against_absence(self, last: Solution) -> Solution:
        """Lateness is left aside. A train that is left out costs so little that annealing can exchange it."""
        solution = self._solution
        trains = solution.trains.copy()
        is_optional = _is_optional(solution)
        trip = STEP_PRICE * float(np.mean(solution.cells * trains["steps"] / trains["cells"]) + 1)
        self._weights = MEMORY * self._weights + ~last.heads["arrives"]
        absence = STEP_PRICE * int(solution.problem.terms["horizon"][0]) + trip * (ABSENCE + self._weights)
        trains["absent"][is_optional], trains["weight"], trains["stop_late"] = absence[is_optional], STEP_PRICE, 0
        trains["floor"] = 0
        other = last.second(last, trains=trains)
        self._temperature = HEAT_FOR_ABSENCE * trip
        terms = other.problem.terms
        terms["late"] = terms["near_end"] = 0
        terms["skip"] = trip
        return _priced(other)


def _priced(solution: Solution) -> Solution:
    solution.trains["floor_epoch"] = 0
    solution.appraise()
    return solution


def _is_optional(solution: Solution) -> np.ndarray:
    """For each train, whether it may stay in its depot at the usual price of a missing train."""
    trains = solution.trains
    return (trains["pinned"] == 0) & (trains["absence_toll"] == 0) & (trains["absent"] >= MISSING_TRAIN)


def _lacks_room(solution: Solution) -> bool:
    """Whether the episode's end may be what keeps a train in its depot."""
    is_out = ~solution.heads["arrives"] & ~solution.trains["unroutable"]
    return bool(solution.problem.terms["horizon"][0] < LAST_STEP and (is_out & _is_optional(solution)).any())


def _lateness(solution: Solution) -> np.ndarray:
    """By how many steps each train is later than it has to be, if that costs anything."""
    trains = solution.trains
    due = np.maximum(solution.problem.waypoints["due"][trains["waypoints"] + trains["stops"]], trains["soonest"])
    return np.maximum(0, arrivals(solution.schedule.runs) - due) * bool(solution.problem.terms["late"][0])
