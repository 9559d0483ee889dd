"""Which pairs of trains are swept, and with how much delay, until it is known what they cost each other."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from aspflat.engines.pairs.diagrams import runs_within, spans, widths
from aspflat.engines.pairs.sweep import Diagram, least_delays
from aspflat.model.incumbent import Pair
from aspflat.model.instance import Instance
from aspflat.model.objective import earliest_arrival
from aspflat.model.occupancy import collisions
from aspflat.model.routes import shortest_run
from aspflat.model.train import FOREVER

_SLACKS = (0, 2, 6, 16, 40, 100, 250)
_ENOUGH_SLACK = 4
"""A sweep with this many times the pair's least delay as its slack is the last."""
_WORK_A_SECOND, _WORK_A_CALL, _MOST_WORK_A_SWEEP = 200_000_000, 100_000, 20_000_000
"""Work is counted in the nodes and their pairs that sweeps pass, so it ends at the same point on every machine."""


class Settling:
    def __init__(self, instance: Instance, seconds: float) -> None:
        """All sweeps together take about so many `seconds` at most."""
        self._instance = instance
        self._work = seconds * _WORK_A_SECOND
        self._runs = cache(lambda index, slack: runs_within(instance, index, slack))

    def pairs(self) -> Iterator[Pair]:
        """Those that delay each other. Each train's first conflict has its turn before any train's second.

        Where the shortest runs of two trains do not collide, they are taken not to be rivals.
        """
        instance = self._instance
        seen = Counter[int]()
        turns = dict[tuple[int, int], int]()
        able = (index for index, train in enumerate(instance.trains) if earliest_arrival(instance, train) is not None)
        for _, *two in sorted(collisions(instance, {index: shortest_run(instance, index) for index in able})):
            if (trains := (min(two), max(two))) not in turns:
                turns[trains] = min(seen[index] for index in trains)
                seen.update(trains)
        for trains in sorted(turns, key=turns.__getitem__):
            if self._work > 0 and (pair := self.settled(*trains)):
                yield pair

    def settled(self, one: int, other: int) -> Pair | None:
        """The slack grows until either train could go first. None if nothing is proved."""
        found = None
        for slack in _SLACKS:
            ours = self._runs(one, slack)
            theirs = self._runs(other, slack)
            if ours is None or theirs is None or (least := self._swept(ours, theirs)) is None or least[0] == 0:
                break
            corners = np.flatnonzero(least > np.append(least[1:], 0)).tolist()
            excluded = ((ours.soonest + at, min(theirs.latest, theirs.soonest + int(least[at]) - 1)) for at in corners)
            delay = min(slack + 1, int((least + np.arange(len(least))).min()))
            found = Pair((one, other), tuple(excluded), delay)
            if (least[0] < FOREVER and least[-1] == 0) or slack >= _ENOUGH_SLACK * delay:
                break
        return found

    def _swept(self, ours: Diagram, theirs: Diagram) -> np.ndarray | None:
        """The result of `least_delays`. None if the trains cannot meet, or if the sweep would take too long."""
        sinces, untils = zip(*(spans(one, self._instance.network.resources) for one in (ours, theirs)), strict=True)
        since = np.maximum(*sinces)
        until = np.minimum(*untils)
        if not (shared := since <= until + 1).any():
            return None
        first = max(0, int(np.minimum(since, until)[shared].min()) - 1)
        last = min(int(until[shared].max()) + 1, max(ours.latest, theirs.latest))
        rows, columns = (widths(one, np.arange(first, last + 1)) for one in (ours, theirs))
        work = rows @ columns + (last - first) * (len(ours.nodes) + len(theirs.nodes))
        if work > _MOST_WORK_A_SWEEP:
            return None
        self._work -= work + _WORK_A_CALL
        return least_delays(ours, theirs, max(*rows, *columns), first, last)
