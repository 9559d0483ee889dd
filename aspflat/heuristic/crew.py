"""Neighbourhood search on several threads.

The first thread works on a board's own schedule, each other on a copy. After every batch of rounds, the moves made on
the copies are replayed on the board, as far as they still fit, and the copies catch up with it.
"""

from __future__ import annotations

import time
from functools import partial
from typing import NamedTuple

from aspflat.heuristic.board import Board
from aspflat.heuristic.group import Workspace, new_workspace
from aspflat.heuristic.journal import Journal, catch_up, empty_journal, replay_moves
from aspflat.heuristic.neighbourhoods import KINDS
from aspflat.heuristic.rounds import Arms, new_arms, run_rounds
from aspflat.heuristic.schedule import Schedule, copy_schedule
from aspflat.heuristic.threads import run_until

BATCH_SECONDS = 0.03
JOURNAL_SLOTS = 2048


class Tally(NamedTuple):
    tries: int
    gains: int
    """The tries that made the plan better."""


class Stats(NamedTuple):
    rounds: int
    kinds: dict[str, Tally]
    """For each kind of neighbourhood."""


class Hand(NamedTuple):
    """What one thread plays its rounds with."""

    schedule: Schedule
    work: Workspace
    arms: Arms
    journal: Journal


class Crew:
    def __init__(self) -> None:
        self._arms = [new_arms()]
        self._helpers: list[Hand] = []
        self._copied: tuple[Board, int] | None = None

    @property
    def stats(self) -> Stats:
        kinds = {}
        for kind, name in enumerate(KINDS):
            chosen = [arms.all[arms.all["kind"] == kind] for arms in self._arms]
            kinds[name] = Tally(*(sum(int(arms[field].sum()) for arms in chosen) for field in Tally._fields))
        return Stats(sum(tally.tries for tally in kinds.values()), kinds)

    def lead(self, board: Board) -> Hand:
        return Hand(board.schedule, board.work, self._arms[0], empty_journal(0, 0))

    def batch(self, board: Board, deadline: float, threads: int, rounds: int, heat: int = 0) -> None:
        """Play for a moment, at most `rounds` rounds on each thread. A round may cost `heat` more, on average."""
        helpers = self._hire(board, threads - 1) if threads > 1 else []
        jobs = [partial(run_rounds, board.problem, *hand, rounds, heat) for hand in (self.lead(board), *helpers)]
        run_until(board.problem, min(deadline, time.monotonic() + BATCH_SECONDS), deadline, jobs)
        board.make_room()
        for helper in helpers:
            replay_moves(board.problem, board.schedule, board.work, helper.journal)
            board.make_room(int(helper.work.frontier.query["longest"][0]))

    def catch_up(self, board: Board) -> None:
        """Bring the copies up to date, or drop them. It must be done before more visits are pinned."""
        if self._copied != (board, board.version):
            self._helpers, self._copied = [], (board, board.version)
        for helper in self._helpers:
            catch_up(board.problem, helper.schedule, helper.work, board.schedule)
        if any(helper.schedule.table.arena["overflowed"][0] for helper in self._helpers):
            self._helpers = []

    def _hire(self, board: Board, count: int) -> list[Hand]:
        self.catch_up(board)
        self._arms += [new_arms() for _ in range(count + 1 - len(self._arms))]
        for arms in self._arms[len(self._helpers) + 1 : count + 1]:
            work, journal = new_workspace(board.schedule, board.random), empty_journal(JOURNAL_SLOTS, board.capacity)
            self._helpers.append(Hand(copy_schedule(board.schedule), work, arms, journal))
        return self._helpers[:count]
