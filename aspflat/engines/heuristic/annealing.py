"""Simulated annealing: the neighbourhood search wanders on a second solution, and the planner's keeps the best.

It cools in cycles, each longer than the last and each starting from the best plan, so that there is a cooled result
soon as well as late.
"""

from __future__ import annotations

import sys

import numpy as np

from aspflat.engines.heuristic.pool import WorkerPool
from aspflat.engines.heuristic.prices import SKIPPED_STOP
from aspflat.engines.heuristic.problem import NONE
from aspflat.engines.heuristic.solution import Solution

FIRST_CYCLE_SECONDS = 0.15
GROWTH = 1.6
ROUNDS_FOR_FULL_TEMPERATURE = 100
"""A cycle needs so many rounds for each train to cool down from full temperature. A shorter one starts cooler."""


class Annealing:
    def __init__(self, solution: Solution, pool: WorkerPool) -> None:
        self._solution = self._current = solution
        self._pool = pool
        self._premises, self._runs = (NONE, NONE), b""
        """The solution as it was after the last batch."""
        self._cycle = self._left = self._temperature = 0.0

    def run(self, deadline: float, threads: int, end: float) -> None:
        """One batch of rounds. The last cycle is stretched or cut to be over at `end`."""
        solution = self._solution
        began = self._solution.clock.now()
        if self._left <= 0:
            self._begin_cycle(end - began)
        if self._premises != solution.premises:
            self._current = solution.second(solution)
        elif self._runs != solution.fingerprints.tobytes():
            self._current.follow(solution)
        self._left = min(self._left, end - began)
        temperature = self._temperature * max(0.0, self._left / self._cycle - 0.1)
        self._pool.batch(self._current, deadline, threads, sys.maxsize, int(temperature))
        if self._current.price < solution.price:
            solution.follow(self._current)
        self._premises = solution.premises
        self._runs = solution.fingerprints.tobytes()
        self._left -= solution.clock.now() - began

    def _begin_cycle(self, remaining: float) -> None:
        """At full temperature, a round may cost as much more as the average train is above its floor."""
        cycle = max(FIRST_CYCLE_SECONDS, GROWTH * self._cycle)
        self._cycle = self._left = max(remaining, 1e-3) if remaining < (1 + GROWTH) * cycle else cycle
        rounds_a_train = self._cycle * self._pool.rounds_a_second / len(self._solution.cells)
        self._temperature = typical_excess(self._solution) * min(1.0, rounds_a_train / ROUNDS_FOR_FULL_TEMPERATURE)
        if self._current.price > self._solution.price:
            self._runs = b""


def typical_excess(solution: Solution) -> float:
    """How much more than its floor the average train costs, without those that miss a stop or are left out."""
    excess = solution.heads["price"] - solution.trains["floor"]
    return float(np.where(excess < SKIPPED_STOP // 2, excess.clip(0), 0).mean())
