"""Keeping a delay from spreading: the trains that it holds up give way, so that the others can keep their old runs."""

from __future__ import annotations

from functools import partial

from aspflat.engines.heuristic.ejection import Chain, empty_chain, follow_chain
from aspflat.engines.heuristic.focus import refocus
from aspflat.engines.heuristic.group import Workspace, new_workspace
from aspflat.engines.heuristic.problem import NONE
from aspflat.engines.heuristic.schedule import Schedule, copy_schedule, overwrite
from aspflat.engines.heuristic.solution import Solution
from aspflat.engines.heuristic.threads import run_until

_SHARES = (1 / 8, 1 / 32, 1 / 128, 0)
"""One train may pay these shares of the delay's price to give way. The larger the share, the shorter the chain."""


class Containment:
    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._before = solution.schedule
        self._version = self._step = NONE
        self._threads: list[tuple[Schedule, Workspace, Chain]] = []

    def remember(self) -> None:
        """Keep the plan as it is, just before a delay moves it."""
        solution = self._solution
        if self._version == solution.version:
            overwrite(self._before, solution.schedule)
        else:
            self._before, self._version, self._threads = copy_schedule(solution.schedule), solution.version, []
        self._step = solution.problem.terms["now"][0]

    def run(self, deadline: float, threads: int) -> None:
        """Once, in the step of a delay: follow a chain for each share, and keep the best plan."""
        solution = self._solution
        before = self._before.runs.heads
        is_due = (self._version, self._step) == (solution.version, solution.problem.terms["now"][0])
        self._step = NONE
        at_stake = solution.price - int(before["price"].sum())
        if not is_due or at_stake <= 0 or (before["fingerprint"] != solution.fingerprints).sum() < 2:
            return
        for first in range(0, len(_SHARES), threads):
            if solution.clock.now() < deadline:
                self._try([int(share * at_stake) for share in _SHARES[first : first + threads]], deadline)
        refocus(solution.problem, solution.schedule)

    def _try(self, leeways: list[int], deadline: float) -> None:
        solution = self._solution
        jobs = []
        while len(self._threads) < len(leeways):
            copy = copy_schedule(self._before)
            self._threads.append((copy, new_workspace(copy, solution.random), empty_chain(len(copy.runs.heads))))
        for thread, leeway in zip(self._threads, leeways, strict=False):
            overwrite(thread[0], self._before)
            jobs.append(partial(follow_chain, solution.problem, *thread, solution.schedule.runs, leeway))
        outcomes = run_until(solution.problem, solution.clock, deadline, deadline, jobs, wait_for_all=True)
        for (schedule, _, _), is_valid in zip(self._threads, outcomes, strict=False):
            if is_valid and schedule.runs.heads["price"].sum() < solution.price:
                overwrite(solution.schedule, schedule)
