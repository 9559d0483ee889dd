"""Neighbourhood search on several threads.

In a `batch`, the first thread works on a solution's own schedule, each other on a copy. Afterwards the moves made on
the copies are replayed on the solution, as far as they still fit, and the copies catch up with it. Annealing would lose
too many moves that way, so there the threads work `apart`.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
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
        self._arms = {(0, False): new_arms()}
        """They are kept for each thread, and for whether it is in a hurry."""
        self._copies: list[ThreadState] = []
        self._copied: tuple[Solution, int] | None = None
        self.seconds = 0.0

    @property
    def rounds_a_second(self) -> float:
        return self.rounds / self.seconds if self.seconds else 0

    @property
    def rounds(self) -> int:
        return sum(int(arms.all["tries"].sum()) for arms in self._arms.values())

    def tallies(self) -> dict[str, dict[str, int]]:
        """For each kind of neighbourhood, its `tries`, and the `gains` among them."""
        arms = np.concatenate([one.all for one in self._arms.values()])
        return {
            name: {field: int(arms[field][arms["kind"] == kind].sum()) for field in ("tries", "gains")}
            for kind, name in enumerate(KINDS)
        }

    def thread(self, solution: Solution, number: int = 0, is_hurried: bool = False, slots: int = 0) -> ThreadState:
        arms = self._arms.setdefault((number, is_hurried), new_arms(is_hurried))
        return ThreadState(solution.schedule, solution.work, arms, empty_journal(slots, solution.capacity))

    def batch(self, solution: Solution, deadline: float, threads: int, rounds: int, temperature: int = 0) -> None:
        """At most `rounds` rounds on each thread, for a moment. A round may cost `temperature` more, on average."""
        began = solution.clock.now()
        copies = self._threads_for(solution, threads - 1) if threads > 1 else []
        _run(solution, [self.thread(solution), *copies], deadline, rounds, temperature)
        solution.make_room()
        for copy in copies:
            replay_moves(solution.problem, solution.schedule, solution.work, copy.journal)
            solution.make_room(int(copy.work.frontier.query["longest"][0]))
        self.seconds += solution.clock.now() - began

    def apart(self, solutions: Sequence[Solution], deadline: float, temperature: int, is_hurried: bool) -> None:
        """A moment of rounds on each of some solutions for one problem."""
        clock = solutions[0].clock
        began = clock.now()
        threads = [self.thread(one, number, is_hurried) for number, one in enumerate(solutions)]
        _run(solutions[0], threads, deadline, sys.maxsize, temperature)
        for solution in solutions:
            solution.make_room()
        self.seconds += clock.now() - began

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
        for number in range(len(self._copies) + 1, count + 1):
            slots = JOURNAL_SLOTS + len(solution.trains)
            self._copies.append(self.thread(solution.second(solution), number, slots=slots))
        return self._copies[:count]


def _run(solution: Solution, threads: Sequence[ThreadState], deadline: float, rounds: int, temperature: int) -> None:
    clock = solution.clock
    if clock.counts:
        rounds = min(rounds, max(1, round(min(BATCH_SECONDS, deadline - clock.now()) / ROUND_SECONDS)))
        clock.count(rounds)
    jobs = [partial(run_rounds, solution.problem, *thread, rounds, temperature) for thread in threads]
    run_until(solution.problem, clock, min(deadline, clock.now() + BATCH_SECONDS), deadline, jobs)
