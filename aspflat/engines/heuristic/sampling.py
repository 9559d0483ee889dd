"""How a plan fares under random breakdowns if every resource keeps its order of trains."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspflat.engines.heuristic.problem import NONE
from aspflat.engines.heuristic.push import empty_wave, try_outages
from aspflat.engines.heuristic.solution import Solution
from aspflat.model.instance import Breakdowns


class Outlook(NamedTuple):
    price: float
    """The plan's mean price over the samples."""
    delays: NDArray[np.int64]
    """By how many steps each train that has a way to go arrives later, in all samples."""


def outlook(solution: Solution, seeds: range) -> Outlook:
    """The same seeds give each train the same luck on its n-th visit, so that two plans can be compared."""
    runs = solution.schedule.runs
    pinned = solution.problem.trains["pinned"]
    running = np.flatnonzero(runs.heads["arrives"] & (pinned < runs.heads["size"]))
    chances, prices, delays = [_chances(solution, kind) for kind in solution.instance.breakdowns], [], []
    for seed in seeds:
        wave = empty_wave(len(pinned), solution.capacity, is_sample=True)
        for number, (kind, chance) in enumerate(zip(solution.instance.breakdowns, chances, strict=True)):
            luck = np.random.default_rng([seed, number]).random(chance.shape[::-1], np.float32).T
            hit = luck < chance
            spread = luck[hit] / chance[hit] * (kind.max_duration + 1 - kind.min_duration)
            wave.outages[hit] += kind.min_duration + 1 + spread.astype(np.int32)
        prices.append(solution.price + try_outages(solution.problem, solution.schedule, solution.work, wave))
        delays.append(wave.delays[running, runs.heads["size"][running] - 1])
    return Outlook(float(np.mean(prices)), np.concatenate(delays).astype(np.int64))


def _chances(solution: Solution, kind: Breakdowns) -> NDArray[np.float32]:
    """For each train and visit that is still to come: how likely a breakdown holds that visit up."""
    runs = solution.schedule.runs
    trains = solution.problem.trains
    steps = runs.visits["step"]
    visit = np.arange(solution.capacity)
    length = (kind.min_duration + kind.max_duration) / 2 + 1
    # Of a long wait, and of the time in the depot, only the end counts: an earlier breakdown is over by then.
    running = (trains["steps"] / trains["cells"])[:, None]
    exposed = np.minimum(np.diff(steps, prepend=0), running + length / 2)
    if kind.at_stops:
        halts = np.roll(runs.visits["stop"] != NONE, 1, axis=1) | (visit == trains["origin"][:, None] + 1)
        exposed = np.where(halts & (visit > 0), exposed - running, 0)
    is_ahead = (visit >= trains["pinned"][:, None]) & (visit < runs.heads["size"][:, None]) & (steps > kind.earliest)
    return -np.expm1(-kind.rate * (exposed.clip(0) * is_ahead).astype(np.float32))
