"""Which trains are replanned together with the pivot, a train that costs more than it would alone.

This is the agent-based neighbourhood of Li et al., "Anytime Multi-Agent Path Finding via Large Neighborhood
Search" (2021).
"""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import replace

from aspflat.engines.local.operators import Replanner
from aspflat.engines.mdd.guides import in_the_way
from aspflat.model.instance import Instance
from aspflat.model.occupancy import holdings
from aspflat.model.plan import Run
from aspflat.model.traffic import Traffic

MOST_IN_THE_WAY, _SHIFTS = 4, 6


class Neighbourhoods:
    def __init__(self, instance: Instance, replanner: Replanner, traffic: Traffic, rng: random.Random) -> None:
        self._instance, self._replanner, self._traffic, self._rng = instance, replanner, traffic, rng

    def obstacles(self, pivot: int, ideal: Run, run: Run) -> list[int]:
        """Some trains that the pivot would meet if it made its `ideal` run, at a time before that of its `run`."""
        rng, guides = self._rng, self._replanner.guides(pivot, self._traffic)
        latest = max(0, (run.steps[-1] - 1 if run.steps else guides.end) - ideal.steps[-1])
        latest = latest if run.steps or rng.random() < 0.5 else latest >> rng.randint(1, 5)
        delays = [rng.randint(0, latest) for _ in range(1 if run.steps else _SHIFTS)]
        delays = [0] if guides.origin.past.steps or (run.steps and rng.random() < 0.4) else delays
        shifted = (replace(ideal, steps=tuple(step + delay for step in ideal.steps)) for delay in delays)
        met = min((self.met({pivot: one}) for one in shifted), key=len)
        count = rng.randint(1, MOST_IN_THE_WAY) if run.steps or len(met) > 2 * MOST_IN_THE_WAY else len(met)
        chosen = met[:count] if rng.random() < 0.5 else rng.sample(met, min(count, len(met)))
        rng.shuffle(chosen)
        return chosen

    def met(self, runs: Mapping[int, Run]) -> list[int]:
        """Trains without which these runs would neither collide nor go against an exclusion."""
        met = dict.fromkeys(in_the_way(self._instance, self._traffic, runs))
        for index, run in runs.items():
            held = holdings(self._instance.trains[index], run)
            for trains, allowed in self._replanner.exclusions.causes(self._traffic, held):
                others = [train for train in trains if train not in met]
                too_many = min(len(others), self._rng.randint(1, 3)) if allowed else len(others)
                met.update(dict.fromkeys(self._rng.sample(others, too_many)))
        return list(met)
