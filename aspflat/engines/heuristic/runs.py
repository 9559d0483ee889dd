"""Trains' runs as arrays, and their translation to and from the model."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.problem import NONE, PARK, SHRINK
from aspflat.engines.jit import Record, Records, inlined, kernel, record
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.train import FOREVER, Train

VISIT = record(state="i4", step="i4", stop="i4")
"""`stop` is the number of the stop that the visit serves, or NONE."""
RUN = record(
    train="i4",
    size="i4",
    arrives="?",  # Otherwise the run ends with its pinned visits, and the train stays there.
    breaks_taboo="?",
    price="i8",
    fingerprint="i8",
)


class Runs(NamedTuple):
    """Slots that each hold one run."""

    heads: Records
    visits: Records
    """visits[slot, index]: the visits of each run, in their order."""


def empty_runs(slots: int, capacity: int) -> Runs:
    runs = Runs(np.zeros(slots, RUN), np.zeros((slots, capacity), VISIT))
    runs.heads["train"] = np.arange(slots)
    return runs


def copy_runs(runs: Runs) -> Runs:
    """Copy them as bytes, which numpy does many times faster than records."""
    return Runs(runs.heads.copy(), runs.visits.view(np.uint8).copy().view(VISIT))


@inlined
def left_at(train: Record, run: Record, visits: Records, index: int, cars: int) -> int:
    """The step at which the first `cars` cells of the train have left the visit with that index."""
    beyond = index + cars - run.size
    if beyond < 0:
        return visits[index + cars].step
    if not run.arrives:
        return train.stands_until
    if train.at_goal == PARK or (train.at_goal == SHRINK and index == run.size - 1):
        return FOREVER
    return visits[run.size - 1].step + beyond + 1


@kernel
def copy_run(source: Runs, slot: int, target: Runs, place: int) -> None:
    target.heads[place] = source.heads[slot]
    for index in range(source.heads[slot].size):
        target.visits[place, index] = source.visits[slot, index]


def write_run(runs: Runs, slot: int, train: Train, run: Run) -> None:
    """Store a run from the train's start, behind its body."""
    states, steps = (run.states, run.steps) if run.states or not train.on_map else ((train.start,), (0,))
    visits = runs.visits[slot, : len(train.body) + len(states)]
    visits["state"], visits["step"], visits["stop"] = (*train.body[::-1], *states), (0,) * len(train.body) + steps, NONE
    runs.heads["size"][slot], runs.heads["arrives"][slot] = len(visits), run.arrival is not None
    for stop, visit in enumerate(run.halts):
        if visit != SKIPPED:
            visits["stop"][len(train.body) + visit] = stop


def read_run(runs: Runs, slot: int, train: Train) -> Run:
    head = runs.heads[slot]
    visits = runs.visits[slot, len(train.body) : head["size"]]
    if not head["arrives"] and not visits["step"].any():
        return Run()
    halts = [SKIPPED] * len(train.stops)
    for visit in np.flatnonzero(visits["stop"] != NONE).tolist() if halts else ():
        halts[visits["stop"][visit]] = visit
    return Run(tuple(visits["state"].tolist()), tuple(visits["step"].tolist()), tuple(halts), not head["arrives"])
