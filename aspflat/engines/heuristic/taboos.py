"""Taboos, filed under the train and the state whose entry they restrict. Closures are taboos for all trains.

Those on departing and arriving are kept among the tolls.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from aspflat.engines.heuristic.problem import BANNED, NONE, TABOO, Problem, cells_to
from aspflat.engines.heuristic.tolls import arrival_stretch, departure_stretch
from aspflat.engines.jit import Record, Records, inlined, kernel
from aspflat.model.instance import Instance
from aspflat.model.taboo import EVERY_TRAIN, Taboo
from aspflat.model.train import FOREVER

HEAD, BODY, ENTRY, MOVE = range(4)
OPEN, NO_ARRIVAL, CLOSED = range(3)
Window = tuple[int, int, int, int]
_KINDS = {"at": HEAD, "occupy": BODY, "enter": ENTRY}


def with_taboos(problem: Problem, instance: Instance, taboos: Iterable[Taboo]) -> Problem:
    """The problem with the closures and just these taboos on the track. The other arrays are shared, and changed."""
    rows = [
        (EVERY_TRAIN, state, BODY, NONE, first, last)
        for state, closures in instance.closures_on.items()
        for _, first, last in closures
    ]
    for train, kind, first, last, state, onto in taboos:
        place = (onto, MOVE, state) if kind == "move" else (state, _KINDS[kind], NONE)
        rows.append((train, *place, max(first, 0), min(last, FOREVER)))
    rows.sort()
    bounds = np.searchsorted([row[0] for row in rows], np.arange(len(problem.trains) + 1))
    problem.trains["taboos"], problem.trains["taboos_end"] = bounds[:-1], bounds[1:]
    problem.terms["shared_taboos"], is_restricted = bounds[0], instance.longest_wait < FOREVER
    is_restricted[[*instance.sections_on, *(row[1] for row in rows[: bounds[0]])]] = True
    problem.states["is_restricted"] = is_restricted
    return problem._replace(taboos=np.array([row[1:] for row in rows], TABOO))


@inlined
def has_tolls(train: Record) -> bool:
    return train.departures + train.arrivals > 0


@inlined
def has_taboos(problem: Problem, train: Record) -> bool:
    return train.taboos < train.taboos_end or problem.terms[0].shared_taboos > 0 or has_tolls(train)


@inlined
def window(problem: Problem, train: Record, source: int, state: int, step: int) -> Window:
    """What the taboos say about entering `state` from `source` at `step`.

    Returns OPEN, NO_ARRIVAL or CLOSED; the last step for which that answer and the toll hold; and the steps by which
    the head and the tail must have left the state again.
    """
    shared = problem.terms[0].shared_taboos
    tolls = problem.tolls
    access, last, head_by, tail_by = _window(problem.taboos, shared, train, source, state, step)
    if train.departures > 0 and source == NONE:
        place = departure_stretch(problem, train, step)
        access = CLOSED if tolls[place].price >= BANNED else access
        last = min(last, tolls[place + 1].first - 1)
    if train.arrivals > 0 and cells_to(problem, train, train.stops, state) == 0:
        place = arrival_stretch(problem, train, step)
        access = max(access, NO_ARRIVAL if tolls[place].price >= BANNED else OPEN)
        last = min(last, tolls[place + 1].first - 1)
    return access, last, head_by, tail_by


@kernel
def _window(taboos: Records, shared: int, train: Record, source: int, state: int, step: int) -> Window:
    access, last, head_by, tail_by = OPEN, FOREVER, FOREVER, FOREVER
    for own in (False, True):
        end = train.taboos_end if own else shared
        for place in range(_first_on(taboos, train.taboos if own else 0, end, state), end):
            taboo = taboos[place]
            if taboo.state != state:
                break
            if taboo.last < step or (taboo.kind == MOVE and taboo.source != source):
                continue
            if taboo.first <= step:
                access = CLOSED
                last = min(last, taboo.last)
                continue
            last = min(last, taboo.first - 1)
            if taboo.kind == HEAD:
                head_by = min(head_by, taboo.first)
            elif taboo.kind == BODY:
                tail_by = min(tail_by, taboo.first)
    return access, last, head_by, tail_by


@kernel
def _first_on(taboos: Records, low: int, high: int, state: int) -> int:
    while low < high:
        middle = (low + high) >> 1
        if taboos[middle].state < state:
            low = middle + 1
        else:
            high = middle
    return low
