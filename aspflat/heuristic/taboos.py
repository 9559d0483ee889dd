"""Taboos, filed under the train and the state whose entry they restrict. Closures are taboos for all trains."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from aspflat.heuristic.jit import Record, Records, inlined, kernel
from aspflat.heuristic.problem import NONE, TABOO, Problem
from aspflat.model.instance import Instance
from aspflat.model.taboo import Taboo
from aspflat.model.train import FOREVER

HEAD, BODY, ENTRY, ARRIVAL = range(4)
OPEN, NO_ARRIVAL, CLOSED = range(3)


def with_taboos(problem: Problem, instance: Instance, taboos: Iterable[Taboo]) -> Problem:
    """The problem with the closures and just these taboos. It shares, and changes, the trains and the terms."""
    closed = sorted((state, first, last) for state, some in instance.closures_on.items() for _, first, last in some)
    problem.terms["closures"] = len(closed)
    rows = [(NONE, state, BODY, NONE, first, last) for state, first, last in closed] + sorted(
        (taboo.train, *filed, max(taboo.first, 0), min(taboo.last, FOREVER))
        for taboo in taboos
        if max(taboo.first, 0) <= min(taboo.last, FOREVER)
        for filed in _filed(instance, taboo)
    )
    bounds = np.searchsorted([row[0] for row in rows], np.arange(len(problem.trains) + 1))
    problem.trains["taboos"], problem.trains["taboos_end"] = bounds[:-1], bounds[1:]
    return problem._replace(taboos=np.array([row[1:] for row in rows], TABOO))


def _filed(instance: Instance, taboo: Taboo) -> Iterator[tuple[int, int, int]]:
    """(state, kind, source). A departure is an entry from nowhere."""
    train = instance.trains[taboo.train]
    if taboo.kind == "arrive":
        yield from ((goal, ARRIVAL, NONE) for goal in train.goals)
    elif taboo.kind == "depart":
        yield train.start, ENTRY, NONE
    elif taboo.kind == "move":
        yield taboo.onto, ENTRY, taboo.state
    else:
        yield taboo.state, HEAD if taboo.kind == "at" else BODY, NONE


@inlined
def has_taboos(problem: Problem, train: Record) -> bool:
    return train.taboos < train.taboos_end or problem.terms[0].closures > 0


@inlined
def window(problem: Problem, train: Record, source: int, state: int, step: int) -> tuple[int, int, int, int]:
    """What the taboos say about entering `state` from `source` at `step`.

    Returns OPEN, NO_ARRIVAL or CLOSED; the last step for which that answer holds; and the steps by which the head
    and the tail must have left the state again.
    """
    return _window(problem.taboos, problem.terms[0].closures, train, source, state, step)


@kernel
def _window(
    taboos: Records, closures: int, train: Record, source: int, state: int, step: int
) -> tuple[int, int, int, int]:
    access, last, head_by, tail_by = OPEN, FOREVER, FOREVER, FOREVER
    for own in (False, True):
        end = train.taboos_end if own else closures
        for place in range(_first_on(taboos, train.taboos if own else 0, end, state), end):
            taboo = taboos[place]
            if taboo.state != state:
                break
            if taboo.last < step or (taboo.kind == ENTRY and taboo.source != source):
                continue
            if taboo.first <= step:
                access = max(access, NO_ARRIVAL if taboo.kind == ARRIVAL else CLOSED)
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
