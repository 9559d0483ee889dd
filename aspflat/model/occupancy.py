"""Which track a run holds, and when."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise, repeat
from typing import NamedTuple

from aspflat.model.instance import Instance
from aspflat.model.plan import Run, Runs
from aspflat.model.train import FOREVER, Train


class Holding(NamedTuple):
    """Some part of the train is on `state` from step `since` up to, but not at, step `until`."""

    state: int
    since: int
    until: int


def holdings(train: Train, run: Run) -> list[Holding]:
    """The holdings of a run, tail's first, without the headway."""
    if not run.states:
        return [Holding(state, 0, FOREVER) for state in (*train.body[::-1], train.start)] if train.on_map else []
    states = (*train.body[::-1], *run.states)
    steps = (0,) * len(train.body) + run.steps
    # The tail leaves a state when the head is `length` states further. Past the goal, the body draws in a cell a step.
    beyond = [steps[-1] + cell + 1 for cell in range(train.length)]
    if run.stranded or train.at_goal == "park":
        beyond = [FOREVER] * train.length
    elif train.at_goal == "shrink":
        beyond[-1] = FOREVER
    rows = zip(states, steps, (*steps, *beyond)[train.length :], strict=False)
    return list(map(tuple.__new__, repeat(Holding), rows))  # That spares a Python call for each holding.


class Stay(NamedTuple):
    """A train counts for the section with this index from step `since` up to, but not at, step `until`."""

    section: int
    since: int
    until: int


@lru_cache(maxsize=4096)
def section_stays(instance: Instance, train: Train, run: Run) -> list[Stay]:
    """The stays of a run. No two in one section overlap."""
    stays = list[Stay]()
    latest = dict[int, int]()
    for state, since, until in holdings(train, run) if instance.sections else ():
        until = min(FOREVER, until + instance.section_gap)
        for section in instance.sections_on.get(state, ()):
            if section in latest and stays[latest[section]].until >= since:
                stays[latest[section]] = Stay(section, stays[latest[section]].since, until)
            else:
                latest[section] = len(stays)
                stays.append(Stay(section, since, until))
    return stays


def overstays(instance: Instance, train: Train, run: Run) -> Iterator[tuple[int, int]]:
    """Each visit that breaks a wait limit, and the first step at which the head should have been gone."""
    stops = dict(zip(run.halts, train.stops, strict=False))
    for visit, (entered, left) in enumerate(pairwise(run.steps) if instance.wait_limits else ()):
        if (limit := instance.wait_limits.get(instance.network.cell(run.states[visit]))) is not None:
            free = entered + instance.least_stay(train, visit, run.states[visit])
            free = max(free + stops[visit].dwell, stops[visit].earliest_departure) if visit in stops else free
            if left > (due := max(free, train.earliest_departure + 1) + limit):
                yield visit, due


def collisions(instance: Instance, runs: Runs) -> Iterator[tuple[int, int, int]]:
    """(step, train, train) wherever two of the runs hold one resource at once, break a headway or swap places."""
    resource = instance.network.resource.tolist()
    held = defaultdict(list)
    moves = {}
    for index, run in runs.items():
        train = instance.trains[index]
        for state, since, until in holdings(train, run):
            held[resource[state]].append((since, until + train.headway, index))
        for here, there, step in zip(run.states, run.states[1:], run.steps[1:], strict=False):
            moves[resource[here], resource[there], step] = index
            other = moves.get((resource[there], resource[here], step))
            if other is not None:
                yield step, other, index
    for intervals in held.values():
        yield from overlaps(intervals, 1)


def overlaps(intervals: list[tuple[int, int, int]], capacity: int) -> Iterator[tuple[int, int, int]]:
    """The intervals are (since, until, train). Yields (step, train, train) where one begins while `capacity` last."""
    present: list[tuple[int, int]] = []
    for since, until, index in sorted(intervals):
        present = [(end, other) for end, other in present if end > since]
        if len(present) >= capacity:
            yield from ((since, other, index) for _, other in present if other != index)
        present.append((until, index))


def spare_room(capacity: int, stays: Iterable[Stay], below: int) -> Iterator[tuple[int, int, int]]:
    """(first step, last step, trains) wherever these stays leave room in their section for fewer than `below`."""
    changes: Counter[int] = Counter()
    for _, since, until in stays:
        changes.update({since: 1, until: -1} if since < until else {})
    for step, following in pairwise(sorted(step for step, change in changes.items() if change)):
        capacity -= changes[step]
        if capacity < below:
            yield step, following - 1, max(0, capacity)
