"""Shortest routes, and the steps that a route takes a train that never waits."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from aspflat.model.distances import UNREACHABLE
from aspflat.model.facts import breaks_alone
from aspflat.model.instance import Instance
from aspflat.model.network import Ints, Network
from aspflat.model.objective import earliest_arrival
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.train import FOREVER, Train, late_by


def shortest_way(network: Network, distances: Ints, state: int) -> Iterator[int]:
    """The states after this one on a way to where the distances are 0."""
    while 0 < distances.item(state) < UNREACHABLE:
        onward = network.onward(state)
        state = onward[0] if len(onward) == 1 else min(onward, key=distances.item)
        yield state


def least_stays(network: Network, train: Train, states: Sequence[int], halts: Sequence[int]) -> NDArray[np.int64]:
    """For each visit but the last, the steps that the train's speed, the speed limits and its halts ask for."""
    entered = -(-np.arange(len(states)) * train.speed.denominator // train.speed.numerator)
    stays = np.maximum(np.diff(entered), network.least_stay[list(states[:-1])])
    for stop, visit in zip(train.stops, halts, strict=False):
        if 0 <= visit < len(stays):
            stays[visit] += stop.dwell
    return stays


def at_full_speed(instance: Instance, index: int, run: Run, made: int = 0) -> Run:
    """The same route without any wait after the visits that are `made`. A run that serves a stop stays as it is."""
    if any(visit != SKIPPED for visit in run.halts):
        return run
    stays = least_stays(instance.network, instance.trains[index], run.states, ())[made:].tolist()
    return replace(run, steps=(*run.steps[:made], *accumulate(stays, initial=run.steps[made])))


def shortest_run(instance: Instance, index: int) -> Run:
    """The run at full speed on the first shortest route, without any halt."""
    train = instance.trains[index]
    states = (train.start, *shortest_way(instance.network, instance.distances[train.goals], train.start))
    return at_full_speed(instance, index, Run(states, (train.first_step,), (SKIPPED,) * len(train.stops)))


def direct_run(instance: Instance, index: int) -> Run | None:
    """The `shortest_run`, if it breaks no fact and no speed limit holds it up."""
    train = instance.trains[index]
    run = shortest_run(instance, index)
    if run.arrival != earliest_arrival(instance, train) or (train.on_map and train.earliest_departure):
        return None
    under = instance.network.resource[[*train.body, *run.states]]
    may_meet_itself = train.length > 1 and len(set(under.tolist())) < len(under)
    is_shut = any(not section.capacity for section in instance.sections)
    return None if may_meet_itself or is_shut or breaks_alone(instance, index, run) else run


def served_stops(
    network: Network,
    train: Train,
    states: Sequence[int],
    steps: Sequence[int],
    halts: Collection[int] | None = None,
    may_leave_early: bool = False,
) -> tuple[int, ...]:
    """The visit that serves each stop: as many stops as the halts serve in order, as near their windows as can be.

    By default, the halts are the visits but the last that take longer than they must.
    """
    leaving = [*steps[1:], FOREVER]
    beyond = np.subtract(leaving, steps) - np.append(least_stays(network, train, states, ()), 0)
    halts = np.flatnonzero(beyond[:-1] > 0).tolist() if halts is None else sorted(halts)
    # By the last visit used: stops skipped, steps outside the windows, and the visits.
    best: dict[int, tuple] = {-1: (0, 0, ())}
    for stop in train.stops:
        grown = {last: (skipped + 1, off, (*visits, SKIPPED)) for last, (skipped, off, visits) in best.items()}
        for visit in (visit for visit in halts if states[visit] in stop.platforms):
            early = max(0, stop.earliest_departure - leaving[visit])
            if (early and not may_leave_early) or (stop.dwell > 1 and beyond[visit] < stop.dwell):
                continue
            skipped, off, visits = min(option for last, option in best.items() if last < visit)
            option = (skipped, off + early + late_by(steps[visit], stop.latest_arrival), (*visits, visit))
            grown[visit] = min(option, grown.get(visit, option))
        best = grown
    return min(best.values())[2]
