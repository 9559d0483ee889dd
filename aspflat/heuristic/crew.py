"""Neighbourhood search on several threads.

The first thread works on the board's schedule, each other on a copy. After every batch of rounds, the moves made on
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
JOURNAL_SLOTS = 1024


class Tally(NamedTuple):
    tries: int
    gains: int
    """The tries that made the plan better."""


class Stats(NamedTuple):
    rounds: int
    kinds: dict[str, Tally]
    """For each kind of neighbourhood."""


class _Hand(NamedTuple):
    schedule: Schedule
    work: Workspace
    arms: Arms
    journal: Journal


class Crew:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._arms = [new_arms()]
        self._helpers: list[_Hand] = []
        self._version = board.version
        self._no_journal = empty_journal(0, 0)

    @property
    def lead(self) -> _Hand:
        return _Hand(self._board.schedule, self._board.work, self._arms[0], self._no_journal)

    @property
    def stats(self) -> Stats:
        kinds = {}
        for kind, name in enumerate(KINDS):
            chosen = [arms.all[arms.all["kind"] == kind] for arms in self._arms]
            kinds[name] = Tally(*(sum(int(arms[field].sum()) for arms in chosen) for field in Tally._fields))
        return Stats(sum(tally.tries for tally in kinds.values()), kinds)

    def batch(self, deadline: float, threads: int, rounds: int) -> None:
        """Play for a moment, at most `rounds` rounds on each thread."""
        board, helpers = self._board, self._ready_helpers(threads - 1)
        jobs = [partial(run_rounds, board.problem, *hand, rounds) for hand in (self.lead, *helpers)]
        run_until(board.problem, min(deadline, time.monotonic() + BATCH_SECONDS), deadline, jobs)
        board.make_room()
        for helper in helpers:
            replay_moves(board.problem, board.schedule, board.work, helper.journal)
            board.make_room(int(helper.work.frontier.query["longest"][0]))

    def _ready_helpers(self, count: int) -> list[_Hand]:
        board = self._board
        if self._version != board.version:
            self._helpers, self._version = [], board.version
        for helper in self._helpers[:count]:
            catch_up(board.problem, helper.schedule, helper.work, board.schedule)
        if any(helper.schedule.table.arena["overflowed"][0] for helper in self._helpers):
            self._helpers = []
        self._arms += [new_arms() for _ in range(count + 1 - len(self._arms))]
        for arms in self._arms[len(self._helpers) + 1 : count + 1]:
            work, journal = new_workspace(board.schedule, board.random), empty_journal(JOURNAL_SLOTS, board.capacity)
            self._helpers.append(_Hand(copy_schedule(board.schedule), work, arms, journal))
        return self._helpers[:count]
