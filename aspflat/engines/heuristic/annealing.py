"""Simulated annealing: the neighbourhood search wanders on a second solution for each thread, and the best is kept.

It cools in cycles, each longer than the last and each starting from the best plan, so that there is a cooled result
soon as well as late.
"""

from __future__ import annotations

import math

import numpy as np

from aspflat.engines.heuristic.pool import WorkerPool
from aspflat.engines.heuristic.prices import LATE_STEP, SKIPPED_STOP
from aspflat.engines.heuristic.problem import NONE
from aspflat.engines.heuristic.solution import Solution

FIRST_CYCLE_SECONDS = 0.15
GROWTH = 1.6
ROUNDS_FOR_FULL_TEMPERATURE = 50
"""A cycle needs so many rounds for each line to cool down from full temperature. A shorter one starts cooler."""
ROUNDS_AT_LEISURE = 200
"""With time for fewer rounds than this for each line, a search against lateness hurries through a single cycle."""


class Annealing:
    def __init__(self, solution: Solution, pool: WorkerPool) -> None:
        self._solution = solution
        self._chains: list[Solution] = []
        self._pool = pool
        self._premises, self._runs = (NONE, NONE), b""
        """The solution as it was after the last batch."""
        self._cycle = self._left = self._heat = 0.0
        self.is_hurried = False
        self.may_hurry = True
        """A hurried search has no result until its end, which a search under rules cannot wait for."""

    def run(self, deadline: float, threads: int, end: float) -> None:
        """One batch of rounds. The last cycle is stretched or cut to be over at `end`."""
        solution = self._solution
        began = solution.clock.now()
        if self._left <= 0:
            self._begin_cycle(end - began, threads)
        if self._premises != solution.premises:
            self._chains = []
        for chain in self._chains if self._runs != solution.fingerprints.tobytes() else ():
            chain.follow(solution)
        self._chains += [solution.second(solution) for _ in range(len(self._chains), threads)]
        self._left = min(self._left, end - began)
        temperature = self._heat * typical_excess(self._chains[0]) * max(0.0, self._left / self._cycle - 0.05)
        self._pool.apart(self._chains[:threads], deadline, int(temperature), self.is_hurried)
        self._chains.sort(key=lambda chain: chain.price)
        if self._chains[0].price < solution.price:
            solution.follow(self._chains[0])
        self._premises = solution.premises
        self._runs = solution.fingerprints.tobytes()
        self._left -= solution.clock.now() - began

    def _begin_cycle(self, remaining: float, threads: int) -> None:
        """At full temperature, a round may cost as much more as the average line is above its floor."""
        rounds_a_line = self._pool.rounds_a_second / threads / self._solution.lines
        lacks_time = 0 < rounds_a_line * (self._pool.seconds + remaining) < ROUNDS_AT_LEISURE
        self.is_hurried = self.may_hurry and lacks_time and typical_excess(self._solution) > LATE_STEP
        cycle = math.inf if self.is_hurried else max(FIRST_CYCLE_SECONDS, GROWTH * self._cycle)
        self._cycle = self._left = max(remaining, 1e-3) if remaining < (1 + GROWTH) * cycle else cycle
        self._heat = 1 if self.is_hurried else min(1.0, self._cycle * rounds_a_line / ROUNDS_FOR_FULL_TEMPERATURE)
        self._runs = b""


def typical_excess(solution: Solution) -> float:
    """How much more than its floor the average line costs, without those that miss a stop or are left out."""
    excess = solution.heads["price"] - solution.trains["floor"]
    return float(np.where(excess < SKIPPED_STOP // 2, excess.clip(0), 0).sum() / solution.lines)
