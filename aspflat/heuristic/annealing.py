"""Simulated annealing: the neighbourhood search wanders on a second board, and the planner's board keeps the best.

It cools in cycles, each longer than the last and each starting from the best plan, so that there is a cooled result
soon as well as late.
"""

from __future__ import annotations

import sys
import time

import numpy as np

from aspflat.heuristic.board import Board
from aspflat.heuristic.crew import Crew
from aspflat.heuristic.prices import SKIPPED_STOP
from aspflat.heuristic.problem import NONE

FIRST_CYCLE_SECONDS = 0.15
GROWTH = 1.6
ROUNDS_FOR_FULL_HEAT = 100
"""For each train. A cycle with fewer rounds could not cool down from there, and starts cooler."""


class Annealing:
    def __init__(self, board: Board, crew: Crew) -> None:
        self._board = self._walker = board
        self._crew = crew
        self._premises, self._runs = (NONE, NONE), b""
        """The board as it was after the last batch."""
        self._seconds = self._cycle = self._left = self._heat = 0.0

    def play(self, deadline: float, threads: int, end: float) -> None:
        """One batch of rounds. The last cycle is stretched or cut to be over at `end`."""
        board, began = self._board, time.monotonic()
        if self._left <= 0:
            self._begin_cycle(end - began)
        if self._premises != board.premises:
            self._walker = board.second()
        elif self._runs != board.fingerprints.tobytes():
            self._walker.follow(board)
        self._left = min(self._left, end - began)
        heat = self._heat * max(0.0, self._left / self._cycle - 0.1)
        self._crew.batch(self._walker, deadline, threads, sys.maxsize, int(heat))
        if self._walker.price < board.price:
            board.follow(self._walker)
        self._premises, self._runs = board.premises, board.fingerprints.tobytes()
        spent = time.monotonic() - began
        self._seconds, self._left = self._seconds + spent, self._left - spent

    def _begin_cycle(self, remaining: float) -> None:
        """At full heat, a round may cost as much more as the average train is above its floor."""
        board = self._board
        cycle = max(FIRST_CYCLE_SECONDS, GROWTH * self._cycle)
        self._cycle = self._left = max(remaining, 1e-3) if remaining < (1 + GROWTH) * cycle else cycle
        excess = board.schedule.runs.heads["price"] - board.problem.trains["floor"]
        typical = np.where(excess < SKIPPED_STOP // 2, excess.clip(0), 0).mean()
        rounds = self._cycle * self._crew.stats.rounds / self._seconds if self._seconds else 0
        self._heat = typical * min(1.0, rounds / len(excess) / ROUNDS_FOR_FULL_HEAT)
        if self._walker.price > board.price:
            self._runs = b""
