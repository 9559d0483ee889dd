"""The station benchmark of Švancara and Barták (ICAART 2022), rebuilt from the paper's description.

Three stations have five platforms of five cells each. Trains stand whole on a platform and park on one in another
station, facing a given way. They cannot reverse: each station has a through track, by which they can go round it.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aspflat.formats.building import Place, TrainDraft, build_instance
from aspflat.model.instance import Instance
from aspflat.model.network import HEADINGS, Cell, Network

PLATFORMS, PLATFORM_CELLS = 5, 5
EAST, WEST = HEADINGS.index("e"), HEADINGS.index("w")


class Layout(NamedTuple):
    stations: list[Cell]
    """The top left corner of each. Its top row is the through track; the platforms are every second row below."""
    lines: list[list[Cell]]
    """The corners of the single tracks between the stations."""


LAYOUTS = {
    "linear": Layout([(0, 0), (0, 14), (0, 28)], [[(0, 6), (0, 28)]]),
    "tree": Layout([(0, 0), (0, 18), (13, 18)], [[(0, 6), (0, 18)], [(0, 12), (13, 12), (13, 18)]]),
    "circle": Layout([(0, 0), (0, 14), (0, 28)], [[(0, 6), (0, 28)], [(10, 0), (13, 0), (13, 34), (10, 34)]]),
}


def station_instances(seeds: int = 5) -> Iterator[Instance]:
    """For each layout and seed, the first 1 to 15 trains of one random timetable."""
    for name, layout in LAYOUTS.items():
        network = Network.grid(_free_cells(layout), headed=True)
        for seed in range(1, seeds + 1):
            trains = _trains(layout, random.Random(f"{name} {seed}"))
            for count in range(1, len(trains) + 1):
                yield build_instance(f"{name}-seed{seed}-trains{count:02}", network, trains[:count])


def _free_cells(layout: Layout) -> np.ndarray:
    lines = list(layout.lines)
    for top, left in layout.stations:
        bottom = top + 2 * PLATFORMS
        right = left + PLATFORM_CELLS + 1
        lines += [[(row, left), (row, right)] for row in range(top, bottom + 1, 2)]
        lines += [[(top, column), (bottom, column)] for column in (left, right)]
    free = np.zeros(np.max([corner for line in lines for corner in line], axis=0) + 1, bool)
    for line in lines:
        for (top, left), (bottom, right) in map(sorted, pairwise(line)):
            free[top : bottom + 1, left : right + 1] = True
    return free


def _trains(layout: Layout, rng: random.Random) -> list[TrainDraft]:
    starts = [(station, platform) for station in layout.stations for platform in range(1, PLATFORMS + 1)]
    rng.shuffle(starts)
    goals = starts.copy()
    while any(start[0] == goal[0] for start, goal in zip(starts, goals, strict=True)):
        rng.shuffle(goals)
    trains = []
    for index, (start, goal) in enumerate(zip(starts, goals, strict=True)):
        length = rng.randint(2, PLATFORM_CELLS)
        head, *body = _platform(*start, rng.choice((EAST, WEST)))[:length]
        end = _platform(*goal, rng.choice((EAST, WEST)))[0]
        trains.append(TrainDraft(index, head, end[0], [end], length=length, at_goal="park", on_map=True, body=body))
    return trains


def _platform(station: Cell, platform: int, heading: int) -> list[Place]:
    """The platform's cells, beginning with the one at which a train with this heading has its head."""
    top, left = station
    places = [((top + 2 * platform, left + cell), heading) for cell in range(1, PLATFORM_CELLS + 1)]
    return places[::-1] if heading == EAST else places
