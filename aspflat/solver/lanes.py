"""Several searches side by side, each of which takes turns between a task for clingo and a search of the heuristic."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from aspflat.solver.local_pool import LocalPool

if TYPE_CHECKING:
    from aspflat.heuristic.planner import Planner

_SLICE, _SLICE_BESIDE_CLINGO = 0.1, 0.03


class Ask(NamedTuple):
    """A task for a worker. The lane gets its result, or None if the task was ended at the `limit`."""

    function: Callable[..., object]
    arguments: tuple[object, ...]
    limit: float = math.inf


class Search(NamedTuple):
    """Time for the heuristic. It cools down by the `end`."""

    planner: Planner
    pause: float
    end: float


Outcome = TypeVar("Outcome")
Steps = Generator[Ask | Search, Any, Outcome]
Lane = Steps[None]


def run_lanes(lanes: list[Lane], pool: LocalPool, cores: Callable[[], int], over: Callable[[], bool]) -> None:
    """Until all have ended. Lanes may be added meanwhile. The heuristic gets the cores that no worker is using."""
    clock, waiting, started = pool.clock, dict[Lane, Ask | Search](), 0

    def resume(lane: Lane, result: object) -> None:
        with suppress(StopIteration):
            waiting[lane] = lane.send(result)

    while (waiting or pool.tasks or started < len(lanes)) and not over():
        for lane in lanes[started:]:
            started += 1
            resume(lane, None)
        for lane, wish in list(waiting.items()):
            if isinstance(wish, Ask) and (member := pool.idle(cores(), lanes.index(lane))):
                del waiting[lane]
                pool.start(member, lane, wish.limit, wish.function, *wish.arguments)
        searches = [(lane, wish) for lane, wish in waiting.items() if isinstance(wish, Search)]
        if searches and (threads := cores() - len(pool.tasks)) > 0:
            lane, search = searches[0]
            del waiting[lane]
            if clock.now() < search.pause and not search.planner.settled:
                seconds = _SLICE_BESIDE_CLINGO if pool.tasks else _SLICE
                search.planner.improve(min(search.pause, clock.now() + seconds), threads, end=search.end)
                waiting[lane] = search
            else:
                resume(lane, None)
        for lane, result, _ in pool.finished():
            resume(lane, result)
    if pool.tasks:
        pool.close()
