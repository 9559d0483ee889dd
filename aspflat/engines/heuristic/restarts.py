"""The search over priority orders: passes on second solutions, of which one that ends up better is taken over."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from aspflat.engines.heuristic.prioritized import first_ordering, prioritize, varied
from aspflat.engines.heuristic.solution import Solution

FROM_SCRATCH = 0.4
"""The share of passes that replan every train. The others keep those that depart before some random step."""


class Restarts:
    def __init__(self, solution: Solution) -> None:
        self.failures = 0
        """Passes since the last one that gained."""
        self.ordering = first_ordering(solution)
        self._solution = solution

    def run(self, deadline: float, threads: int) -> None:
        """One pass on each thread."""
        solution = self._solution
        orderings = [varied(self.ordering, ~solution.heads["arrives"], solution.random) for _ in range(threads)]
        others = [solution.second(solution, self._replanned()) for _ in orderings]
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(partial(prioritize, deadline=deadline), others, orderings))
        for other, ordering in zip(others, orderings, strict=True):
            self.failures += 1
            solution.clock.count(len(solution.cells))
            if other.price < solution.price:
                solution.take_over(other)
                self.ordering = ordering
                self.failures = 0

    def _replanned(self) -> np.ndarray:
        departures = self._solution.schedule.runs.visits["step"][:, 0]
        is_partial = self._solution.random.random() > FROM_SCRATCH
        return np.flatnonzero(departures >= (self._solution.random.choice(departures) if is_partial else 0))
