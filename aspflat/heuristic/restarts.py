"""The search over priority orders: sweeps on second boards, of which one that ends up better is taken over."""

from __future__ import annotations

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from aspflat.heuristic.board import Board
from aspflat.heuristic.orders import Sweep, first_recipe, varied

SLICE_SECONDS = 0.1
FROM_SCRATCH = 0.4
"""The share of sweeps that replan every train. The others keep those that depart before some random step."""


class Restarts:
    def __init__(self, board: Board) -> None:
        self.failures = 0
        """Sweeps since the last one that gained."""
        self.recipe = first_recipe(board)
        self._board, self._premises = board, board.premises
        self._sweeps: list[Sweep] = []

    def play(self, deadline: float, threads: int) -> None:
        """Go on with one sweep on each thread, for a moment."""
        board = self._board
        if self._premises != board.premises:
            self.give_up()
            self._premises = board.premises
        while len(self._sweeps) < threads and (not self._sweeps or time.monotonic() < deadline):
            self._sweeps.append(self._new_sweep())
        pause, running = min(deadline, time.monotonic() + SLICE_SECONDS), self._sweeps[:threads]
        with ThreadPoolExecutor(threads) as pool:
            ended = list(pool.map(lambda sweep: sweep.run(pause, deadline), running))
        for sweep in [sweep for sweep, is_over in zip(running, ended, strict=True) if is_over]:
            self._sweeps.remove(sweep)
            self.failures += 1
            if sweep.board.price < board.price:
                board.take_over(sweep.board)
                self.recipe, self.failures, self._premises = sweep.recipe, 0, board.premises

    def give_up(self) -> None:
        """Free the memory of the sweeps that are under way."""
        for sweep in self._sweeps:
            sweep.close()
        self._sweeps = []

    def _new_sweep(self) -> Sweep:
        board, runs = self._board, self._board.schedule.runs
        left_out, departures = ~runs.heads["arrives"], runs.visits["step"][:, 0]
        replanned = board.unfinished & ((board.problem.trains["pinned"] == 0) | (board.problem.terms["now"] == 0))
        if board.random.random() > FROM_SCRATCH and (running := replanned & ~left_out).any():
            replanned &= departures >= board.random.choice(departures[running])
        return Sweep(board.without(np.flatnonzero(replanned)), varied(self.recipe, left_out, board.random))
