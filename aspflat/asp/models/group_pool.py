"""Solving groups that share no train side by side, each in a worker."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from aspflat.asp.models.group_search import Bound, Finding, Group, GroupSearch
from aspflat.asp.models.model import Model
from aspflat.asp.problem import Problem
from aspflat.asp.worker import Worker, latest_news

MOST_CORES = 8
FEW_POSITIONS = 4000
"""A group of at most this size is solved sooner than a worker has started."""
_POLL_SECONDS = 0.003


@dataclass(frozen=True)
class Busy:
    """From now on the proof uses so many cores."""

    cores: int


class GroupPool:
    def __init__(self, search: GroupSearch, cores: Callable[[], int]) -> None:
        self._search, self._cores = search, cores
        self._solved_by: dict[Worker, set[int]] = {}
        """The trains for which each worker has a `Control`."""
        self._under_way: dict[Worker, Group] = {}
        self._told = search.best()
        self.has_failed = False
        """Some group has ended without runs."""

    @property
    def groups(self) -> list[Group]:
        return list(self._under_way.values())

    @property
    def has_room(self) -> bool:
        return len(self._under_way) < min(self._cores(), MOST_CORES)

    def close(self) -> None:
        for worker in self._solved_by:
            worker.stop()

    def start(self, group: Group) -> Iterator[Finding | Busy]:
        """A small group is solved on the spot. Another goes to the idle worker that has grounded most of it."""
        problem = self._search.problem
        if self._search.take_best(group):
            return
        if self._search.size(group) <= FEW_POSITIONS:
            yield from self._search.solve(group)
            self.has_failed |= not group.runs
            return
        idle = [worker for worker in self._solved_by if worker not in self._under_way]
        worker = max(idle, key=lambda one: len(self._solved_by[one] & {*group.trains})) if idle else Worker(problem)
        self._solved_by.setdefault(worker, set()).update(group.trains)
        self._under_way[worker] = group
        worker.tell(self._search.best())
        worker.start(_solve, self._search.new_model, group)
        yield Busy(len(self._under_way))

    def findings(self) -> Iterator[Finding | Busy]:
        """What the workers have found, after a moment's wait. They are told of a new best plan."""
        for worker, group in list(self._under_way.items()):
            for found in worker.results(_POLL_SECONDS):
                if isinstance(found, Group):
                    group.horizons, group.runs = found.horizons, found.runs
                else:
                    group.bound = found if isinstance(found, Bound) else group.bound
                    yield found
            if not worker.busy:
                self.has_failed |= not group.runs
                del self._under_way[worker]
                yield Busy(max(1, len(self._under_way)))
        if (best := self._search.best()) is not self._told:
            self._told = best
            for worker in self._under_way:
                worker.tell(best)


def _solve(problem: Problem, new_model: Callable[[Problem], Model], group: Group) -> Iterator[Finding | Group]:
    yield from _search(problem, new_model).solve(group)
    yield group


@lru_cache(maxsize=1)
def _search(problem: Problem, new_model: Callable[[Problem], Model]) -> GroupSearch:
    return GroupSearch(problem, new_model, latest_news)
