"""Solving groups that share no train side by side, each further one in a worker of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from aspflat.asp.models.group_search import Bound, Finding, Group, GroupSearch
from aspflat.asp.models.model import Model
from aspflat.asp.problem import Problem
from aspflat.asp.worker import Worker, latest_news

MOST_CORES = 8
_POLL_SECONDS = 0.005


@dataclass(frozen=True)
class Busy:
    """From now on the proof uses so many cores."""

    cores: int


class GroupPool:
    def __init__(self, search: GroupSearch, cores: Callable[[], int]) -> None:
        self._search, self._cores = search, cores
        self._workers: list[Worker] = []
        self._away: dict[Worker, Group] = {}

    @property
    def cores(self) -> int:
        return min(self._cores(), MOST_CORES)

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()

    def solve(self, groups: list[Group]) -> Iterator[Finding | Busy]:
        """Up to the first that has no plan. The largest are solved here, where their `Control` can go on."""
        waiting = sorted((group for group in groups if not self._search.take_best(group)), key=lambda g: len(g.trains))
        while waiting:
            group = waiting.pop()
            yield from self._exchange(waiting, 0)
            for finding in self._search.solve(group):
                yield finding
                yield from self._exchange(waiting, 0)
            if not group.runs:
                return
        while self._away:
            yield from self._exchange(waiting, _POLL_SECONDS)

    def _exchange(self, waiting: list[Group], wait: float) -> Iterator[Finding | Busy]:
        """Take in what the workers have found, and give idle ones the smallest groups."""
        before = len(self._away)
        for worker, group in list(self._away.items()):
            for found in worker.results(wait):
                if isinstance(found, Group):
                    group.horizons, group.runs, group.model = found.horizons, found.runs, None
                else:
                    group.bound = found if isinstance(found, Bound) else group.bound
                    yield found
            if not worker.busy:
                del self._away[worker]
        while waiting and len(self._away) + 1 < self.cores:
            if len(self._workers) == len(self._away):
                self._workers.append(Worker(self._search.problem))
            worker = next(worker for worker in self._workers if worker not in self._away)
            group = self._away[worker] = waiting.pop(0)
            worker.tell(self._search.best())
            worker.start(_solve, self._search.new_model, replace(group, model=None))
        if len(self._away) != before:
            yield Busy(len(self._away) + 1)


def _solve(problem: Problem, new_model: Callable[[Problem], Model], group: Group) -> Iterator[Finding | Group]:
    yield from GroupSearch(problem, new_model, latest_news).solve(group)
    yield replace(group, model=None)
