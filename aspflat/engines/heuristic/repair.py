"""Getting all trains on the map going where no priority order does, as MAPF-LNS2 does (Li et al. 2022).

On a second solution, a train without a run keeps its place only at first, so others may run into it. Rounds of the
neighbourhood search give such a train a run, if need be at the cost of another's, until none is left. Where that
stalls, those that are left get their places back, and the rounds go on for the trains that ran into them.
"""

from __future__ import annotations

import sys

import numpy as np

from aspflat.engines.heuristic.group import ANY_PRICE
from aspflat.engines.heuristic.pool import WorkerPool
from aspflat.engines.heuristic.prices import MISSING_TRAIN
from aspflat.engines.heuristic.problem import PARK
from aspflat.engines.heuristic.solution import Solution
from aspflat.model.network import Mask
from aspflat.model.train import FOREVER

TEMPERATURE = MISSING_TRAIN >> 8
"""Any delay is accepted, and no further train without a run."""
SHARE, FRUITLESS_SHARE = 0.8, 0.4
FRUITLESS, FRUITLESS_FOR_LONG_TRAINS, HASTE = 5000, 150, 5
"""Fruitless rounds before trains are given up. They double with each new attempt; after the first, others go sooner."""


class CollisionRepair:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._pool = WorkerPool()
        self._relaxed: Solution | None = None
        self._epoch, self._fewest, self._fewest_stuck = 0, sys.maxsize, sys.maxsize
        self._seconds = self._seconds_at_gain = 0.0
        may_lack_room = ((solution.trains["at_goal"] == PARK) & (solution.trains["length"] > 1)).any()
        self._rounds_at_gain = 0
        self._most_fruitless = FRUITLESS_FOR_LONG_TRAINS if may_lack_room else FRUITLESS

    @property
    def is_needed(self) -> bool:
        """Before the episode, some train on the map has no run although it would have one alone."""
        problem = self._solution.problem
        is_able = ~problem.trains["unroutable"] & (problem.trains["floor"] < problem.trains["absent"])
        return problem.terms["now"][0] == 0 and bool((self._solution.stuck & is_able).any())

    @property
    def fruitless_rounds(self) -> int:
        """The rounds since the collisions last became fewer, or trains were given up."""
        return self._pool.rounds - self._rounds_at_gain

    def is_due(self, seconds: float) -> bool:
        """Whether to `run` now. While it gains, it gets most of the time. The rest improves the plan at hand."""
        is_owed = self._seconds < SHARE * seconds and self._seconds - self._seconds_at_gain < FRUITLESS_SHARE * seconds
        return is_owed and self.is_needed

    def run(self, deadline: float, threads: int, rounds: int = sys.maxsize) -> bool:
        """One batch of rounds; True if there is more to do. The planner's solution takes any better outcome."""
        solution = self._solution
        began = self._solution.clock.now()
        if self._epoch != solution.premises[1]:
            self._relaxed = None
            self._epoch = solution.premises[1]
        relaxed = self._relaxed = self._relaxed or self._relax(deadline)
        self._pool.batch(relaxed, deadline, threads, rounds, TEMPERATURE)
        colliding = relaxed.stuck & ~relaxed.trains["unroutable"]
        if not colliding.any() or colliding.sum() < min(self._fewest, solution.stuck.sum()):
            self._hand_over(relaxed, deadline)
        self._seconds += self._solution.clock.now() - began
        if colliding.sum() < self._fewest:
            self._fewest, self._rounds_at_gain = int(colliding.sum()), self._pool.rounds
        if not relaxed.stuck.any():
            self._relaxed = None
        elif not colliding.any():
            self._most_fruitless *= 2
            self._give_up(relaxed, solution.trains["unroutable"])
        elif self.fruitless_rounds > self._most_fruitless // (HASTE if (relaxed.stuck & ~colliding).any() else 1):
            self._give_up(relaxed, relaxed.stuck)
        return bool(colliding.any())

    def _relax(self, deadline: float) -> Solution:
        """Long trips go first, so that trains park in narrow places only after those have passed."""
        solution = self._solution
        trains = solution.trains.copy()
        self._fewest = sys.maxsize
        on_map = np.flatnonzero((trains["pinned"] > 0) & ~trains["unroutable"])
        trains["stands_until"][on_map], trains["absent"][on_map] = trains["ready"][on_map], MISSING_TRAIN
        relaxed = solution.second(solution, np.arange(len(trains)), trains)
        relaxed.replan(on_map[np.argsort(-solution.cells[on_map], kind="stable")].tolist(), ANY_PRICE, 0, deadline)
        return relaxed

    def _give_up(self, relaxed: Solution, given_up: Mask) -> None:
        """Just these trains keep their places for ever, and get no run. Whoever runs into them loses its own."""
        trains = relaxed.trains
        trains["unroutable"] = given_up
        trains["floor_epoch"][given_up] = relaxed.problem.terms["epoch"][0]
        trains["stands_until"] = np.where(given_up | (trains["pinned"] == 0), FOREVER, trains["ready"])
        relaxed.rebuild()
        self._fewest, self._rounds_at_gain = sys.maxsize, self._pool.rounds

    def _hand_over(self, relaxed: Solution, deadline: float) -> None:
        """The trains without a run stay where they are, and whoever would meet them is planned again."""
        valid = self._solution.second(relaxed)
        valid.replan(np.flatnonzero(~valid.heads["arrives"]).tolist(), ANY_PRICE, FOREVER, deadline)
        if relaxed.stuck.sum() < self._fewest_stuck:
            self._fewest_stuck, self._seconds_at_gain = int(relaxed.stuck.sum()), self._seconds
        if valid.price < self._solution.price:
            self._solution.take_over(valid)
