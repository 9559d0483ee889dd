"""Getting all trains on the map going where no priority order does, by repairing collisions as MAPF-LNS2 does.

On a second solution, a train without a run keeps its place only at first, so others may run into it. Rounds of the
neighbourhood search give such a train a run, if need be at the cost of another's, until none is left.
"""

from __future__ import annotations

import sys
import time

import numpy as np

from aspflat.heuristic.group import ANY_PRICE
from aspflat.heuristic.pool import WorkerPool
from aspflat.heuristic.prices import MISSING_TRAIN
from aspflat.heuristic.solution import Solution
from aspflat.model.train import FOREVER

TEMPERATURE = MISSING_TRAIN >> 8
"""Any delay is accepted, and no further train without a run."""
SHARE, FRUITLESS_SHARE = 0.8, 0.4


class CollisionRepair:
    def __init__(self, solution: Solution) -> None:
        self._solution, self._pool = solution, WorkerPool()
        self._relaxed: Solution | None = None
        self._epoch, self._fewest = 0, sys.maxsize
        self._seconds = self._seconds_at_gain = 0.0
        self._rounds_at_gain = 0

    @property
    def is_needed(self) -> bool:
        """Before the episode, some train on the map has no run although it would have one alone."""
        problem = self._solution.problem
        is_able = ~problem.trains["unroutable"] & (problem.trains["floor"] < problem.trains["absent"])
        return problem.terms["now"][0] == 0 and bool((self._solution.stuck & is_able).any())

    @property
    def fruitless_rounds(self) -> int:
        """Since fewer trains than ever were without a run."""
        return self._pool.stats.rounds - self._rounds_at_gain

    def is_due(self, seconds: float) -> bool:
        """Of all these seconds it gets most while it gains. The rest improves the plan at hand, in case it fails."""
        is_owed = self._seconds < SHARE * seconds and self._seconds - self._seconds_at_gain < FRUITLESS_SHARE * seconds
        return is_owed and self.is_needed

    def run(self, deadline: float, threads: int, rounds: int = sys.maxsize) -> bool:
        """One batch of rounds; True if there is more to do. The planner's solution takes any better outcome."""
        solution, began = self._solution, time.monotonic()
        if self._epoch != solution.premises[1]:
            self._relaxed, self._epoch, self._fewest = None, solution.premises[1], sys.maxsize
        relaxed = self._relaxed or self._relax(deadline)
        self._pool.batch(relaxed, deadline, threads, rounds, TEMPERATURE)
        trains = relaxed.problem.trains
        colliding = int((relaxed.stuck & (trains["stands_until"] < FOREVER) & ~trains["unroutable"]).sum())
        if not colliding or colliding < min(self._fewest, solution.stuck.sum()):
            self._hand_over(relaxed, deadline)
        self._relaxed, self._seconds = relaxed if colliding else None, self._seconds + time.monotonic() - began
        if colliding < self._fewest:
            self._fewest, self._seconds_at_gain, self._rounds_at_gain = (
                colliding,
                self._seconds,
                self._pool.stats.rounds,
            )
        return colliding > 0

    def _relax(self, deadline: float) -> Solution:
        """Long trips go first, so that trains park in doors and corridors only after those have passed."""
        solution = self._solution
        trains = solution.problem.trains.copy()
        on_map = np.flatnonzero((trains["pinned"] > 0) & ~trains["unroutable"])
        trains["stands_until"][on_map], trains["absent"][on_map] = trains["ready"][on_map], MISSING_TRAIN
        relaxed = solution.without(np.arange(len(trains)), trains)
        relaxed.replan(on_map[np.argsort(-solution.cells[on_map], kind="stable")].tolist(), ANY_PRICE, 0, deadline)
        return relaxed

    def _hand_over(self, relaxed: Solution, deadline: float) -> None:
        """The trains without a run stay where they are, and whoever would meet them is planned again."""
        valid = self._solution.with_runs_of(relaxed)
        valid.replan(np.flatnonzero(~valid.schedule.runs.heads["arrives"]).tolist(), ANY_PRICE, FOREVER, deadline)
        if valid.price < self._solution.price:
            self._solution.take_over(valid)
