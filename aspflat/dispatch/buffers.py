"""The room that plans leave for breakdowns, from how the plan at hand fares under sampled ones."""

from __future__ import annotations

import numpy as np

from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.heuristic.prices import Preferences

_SELDOM = 0.9
"""An arrival is safe if it keeps more room to the episode's end than this share of the sampled delays take."""
_NOT_WON_BACK = 0.5
"""The samples keep all orders. Of their delay, about this share remains when the dispatcher replans."""
_MEMORY, _WORTH_A_CHANGE = 0.6, 0.15


class Buffers:
    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self._samples = 0
        self._estimate: np.ndarray = np.zeros(2)
        self._applied = self._estimate

    def update(self, samples: int = 1) -> None:
        """Draw further samples, and tell the planner if the buffers have moved."""
        planner = self._planner
        seeds = range(self._samples, self._samples + samples)
        if not planner.instance.breakdowns or not len(delays := planner.outlook(seeds).delays):
            return
        latest = np.array([np.quantile(delays, _SELDOM), _NOT_WON_BACK * delays.mean()])
        self._estimate = latest + (self._estimate - latest) * (_MEMORY**samples if self._samples else 0)
        self._samples += samples
        if np.any(abs(self._estimate - self._applied) > _WORTH_A_CHANGE * self._applied + 1):
            self._applied, (end, due) = self._estimate, np.ceil(self._estimate).astype(int).tolist()
            planner.prefer(
                Preferences(due_buffer=due) if planner.objective == "reward" else Preferences(end_buffer=end)
            )
