"""The search over priority orders: passes on second solutions, of which one that ends up better is taken over."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from aspflat.engines.heuristic.prioritized import PriorityPass, first_ordering, varied
from aspflat.engines.heuristic.solution import Solution

SLICE_SECONDS = 0.1
FROM_SCRATCH = 0.4
"""The share of passes that replan every train. The others keep those that depart before some random step."""


class Restarts:
    def __init__(self, solution: Solution) -> None:
        self.failures = 0
        """Passes since the last one that gained."""
        self.ordering = first_ordering(solution)
        self._solution = solution
        self._premises = solution.premises
        self._passes: list[PriorityPass] = []

    def run(self, deadline: float, threads: int) -> None:
        """Go on with one pass on each thread, for a moment."""
        solution = self._solution
        if self._premises != solution.premises:
            self.give_up()
            self._premises = solution.premises
        while len(self._passes) < threads and (not self._passes or solution.clock.now() < deadline):
            self._passes.append(self._new_pass())
        pause = min(deadline, solution.clock.now() + SLICE_SECONDS)
        running = self._passes[:threads]
        with ThreadPoolExecutor(threads) as pool:
            ended = list(pool.map(lambda attempt: attempt.run(pause, deadline), running))
        for attempt in [attempt for attempt, is_over in zip(running, ended, strict=True) if is_over]:
            self._passes.remove(attempt)
            self.failures += 1
            solution.clock.count(len(solution.cells))
            if attempt.solution.price < solution.price:
                solution.take_over(attempt.solution)
                self.ordering, self.failures, self._premises = attempt.ordering, 0, solution.premises

    def give_up(self) -> None:
        """Free the memory of the passes that are under way."""
        for attempt in self._passes:
            attempt.close()
        self._passes = []

    def _new_pass(self) -> PriorityPass:
        solution = self._solution
        runs = self._solution.schedule.runs
        left_out = ~runs.heads["arrives"]
        departures = runs.visits["step"][:, 0]
        replanned = solution.unfinished & ((solution.trains["pinned"] == 0) | (solution.now == 0))
        if solution.random.random() > FROM_SCRATCH and (running := replanned & ~left_out).any():
            replanned &= departures >= solution.random.choice(departures[running])
        return PriorityPass(
            solution.without(np.flatnonzero(replanned)), varied(self.ordering, left_out, solution.random)
        )
