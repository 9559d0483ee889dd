"""What departing and arriving cost a train beyond the objective, as step functions over time.

A table is a series of stretches, each with one price, that ends with a stretch after all steps. A taboo on departing
or arriving is the price BANNED. Trains that pay the same tolls share a table.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from aspflat.engines.heuristic.problem import BANNED, TOLL, Problem, free_table
from aspflat.engines.jit import Record, Records, inlined, kernel
from aspflat.model.taboo import EVERY_TRAIN
from aspflat.model.train import FOREVER

Charge = tuple[int, str, int, int, int]
"""A train or EVERY_TRAIN; `depart` or `arrive`; the first and the last step; and the price. Charges add up."""
_FIELDS = {"depart": "departures", "arrive": "arrivals"}


def with_tolls(problem: Problem, charges: Iterable[Charge], dearest: int) -> Problem:
    """The problem with just these tolls, none above `dearest`. It shares, and changes, the trains.

    Prices are never negative, so a train that can earn a reward pays that much more at all other steps, and when it is
    left out.
    """
    rows = defaultdict(list)
    for train, kind, first, last, price in charges:
        rows[train, kind].append((first, last, price))
    trains = problem.trains
    tables = [free_table()]
    size = len(tables[0])
    trains["absence_toll"] = 0
    for kind, field in _FIELDS.items():
        trains[field], trains[f"{field}_end"] = 0, len(tables[0])
        shared = np.array(rows[EVERY_TRAIN, kind], np.int64).reshape(-1, 3)
        rewards = np.zeros(len(trains), np.int64)
        for train in sorted(train for train, its_kind in rows if its_kind == kind and rows[train, kind]):
            payers = slice(None) if train == EVERY_TRAIN else train
            table, rewards[payers] = _table(np.vstack([shared, *rows[train, kind] * (train != EVERY_TRAIN)]), dearest)
            trains[field][payers], trains[f"{field}_end"][payers] = size, size + len(table)
            tables.append(table)
            size += len(table)
        trains["absence_toll"] += rewards
    return problem._replace(tolls=np.concatenate(tables))


def _table(rows: np.ndarray, dearest: int) -> tuple[Records, int]:
    """The stretches for these (first step, last step, price), and the greatest reward, by which all are raised."""
    first, after, price = rows[:, 0].clip(0), rows[:, 1].clip(max=FOREVER) + 1, rows[:, 2]
    edges, is_ban = np.unique([0, FOREVER + 1, *first, *after]), price >= BANNED
    changes = np.zeros((len(edges), 2), np.int64)
    amounts = np.column_stack([np.where(is_ban, 0, price), is_ban])
    np.add.at(changes, np.searchsorted(edges, first), amounts)
    np.subtract.at(changes, np.searchsorted(edges, after), amounts)
    prices, bans = changes.cumsum(axis=0).T
    reward = -int(prices.min(initial=0).clip(-dearest))
    prices = np.where((bans > 0) | (edges > FOREVER), BANNED, prices.clip(-dearest, dearest) + reward)
    is_new = np.append(True, prices[1:] != prices[:-1]) | (edges > FOREVER)
    table = np.zeros(is_new.sum(), TOLL)
    table["first"], table["price"] = edges[is_new], prices[is_new]
    table["least"] = np.minimum.accumulate(table["price"][::-1])[::-1]
    return table, reward


@kernel
def stretch_at(tolls: Records, first: int, end: int, step: int) -> int:
    """The place of the stretch in which the step lies, in the table from `first` up to `end`."""
    low = first
    high = end - 2
    while low < high:
        middle = (low + high + 1) >> 1
        if tolls[middle].first <= step:
            low = middle
        else:
            high = middle - 1
    return low


@inlined
def departure_stretch(problem: Problem, train: Record, step: int) -> int:
    return stretch_at(problem.tolls, train.departures, train.departures_end, step)


@inlined
def arrival_stretch(problem: Problem, train: Record, step: int) -> int:
    return stretch_at(problem.tolls, train.arrivals, train.arrivals_end, step)


@inlined
def allowed_span(tolls: Records, first: int, end: int) -> tuple[int, int]:
    """The first and the last step that a table does not ban."""
    opens = tolls[first + 1].first if tolls[first].price >= BANNED else 0
    return opens, tolls[end - 2].first - 1 if tolls[end - 2].price >= BANNED else FOREVER
