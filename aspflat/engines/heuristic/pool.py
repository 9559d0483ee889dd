"""Neighbourhood search on several threads.

The first thread works on a solution's own schedule, each other on a copy. After every batch of rounds, the moves made
on the copies are replayed on the solution, as far as they still fit, and the copies catch up with it.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.group import Workspace
from aspflat.engines.heuristic.journal import Journal, catch_up, empty_journal, replay_moves
from aspflat.engines.heuristic.lns import Arms, new_arms, run_rounds
from aspflat.engines.heuristic.neighbourhoods import KINDS
from aspflat.engines.heuristic.schedule import Schedule
from aspflat.engines.heuristic.solution import Solution
from aspflat.engines.heuristic.threads import run_until
from aspflat.model.clock import ROUND_SECONDS

BATCH_SECONDS = 0.03
JOURNAL_SLOTS = 2048


class ThreadState(NamedTuple):
    """What one thread runs its rounds with."""

    schedule: Schedule
    work: Workspace
    arms: Arms
    journal: Journal


class WorkerPool:
    def __init__(self) -> None:
        self._arms = [new_arms()]
        self._copies: list[ThreadState] = []
        self._copied: tuple[Solution, int] | None = None
        self._seconds = 0.0

    @property
    def rounds_a_second(self) -> float:
        return self.rounds / self._seconds if self._seconds else 0

    @property
    def rounds(self) -> int:
        return sum(int(arms.all["tries"].sum()) for arms in self._arms)

    def tallies(self) -> dict[str, dict[str, int]]:
        """For each kind of neighbourhood, its `tries`, and the `gains` among them."""
        arms = np.concatenate([one.all for one in self._arms])
        return {
            name: {field: int(arms[field][arms["kind"] == kind].sum()) for field in ("tries", "gains")}
            for kind, name in enumerate(KINDS)
        }

    def main_thread(self, solution: Solution) -> ThreadState:
        return ThreadState(solution.schedule, solution.work, self._arms[0], empty_journal(0, 0))

    def batch(self, solution: Solution, deadline: float, threads: int, rounds: int, temperature: int = 0) -> None:
        """At most `rounds` rounds on each thread, for a moment. A round may cost `temperature` more, on average."""
        began = solution.clock.now()
        if solution.clock.counts:
            rounds = min(rounds, max(1, round(min(BATCH_SECONDS, deadline - solution.clock.now()) / ROUND_SECONDS)))
            solution.clock.count(rounds)
        copies = self._threads_for(solution, threads - 1) if threads > 1 else []
        jobs = [
            partial(run_rounds, solution.problem, *thread, rounds, temperature)
            for thread in (self.main_thread(solution), *copies)
        ]
        run_until(solution.problem, solution.clock, min(deadline, solution.clock.now() + BATCH_SECONDS), deadline, jobs)
        solution.make_room()
        for copy in copies:
            replay_moves(solution.problem, solution.schedule, solution.work, copy.journal)
            solution.make_room(int(copy.work.frontier.query["longest"][0]))
        self._seconds += solution.clock.now() - began

    def catch_up(self, solution: Solution) -> None:
        """Bring the copies up to date, or drop them. It must be done before more visits are pinned."""
        if self._copied != (solution, solution.version):
            self._copies = []
            self._copied = (solution, solution.version)
        for copy in self._copies:
            catch_up(solution.problem, copy.schedule, copy.work, solution.schedule)
        if any(copy.schedule.table.arena["is_full"][0] for copy in self._copies):
            self._copies = []

    def _threads_for(self, solution: Solution, count: int) -> list[ThreadState]:
        self.catch_up(solution)
        self._arms += [new_arms() for _ in range(count + 1 - len(self._arms))]
        for arms in self._arms[len(self._copies) + 1 : count + 1]:
            copy = solution.second(solution)
            self._copies.append(
                ThreadState(copy.schedule, copy.work, arms, empty_journal(JOURNAL_SLOTS, solution.capacity))
            )
        return self._copies[:count]
