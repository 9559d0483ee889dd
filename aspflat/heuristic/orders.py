"""Prioritized planning: all trains one after the other, in some order."""

from __future__ import annotations

import time
from collections.abc import Iterator

import numpy as np

from aspflat.heuristic.board import Board
from aspflat.heuristic.group import ANY_PRICE
from aspflat.heuristic.problem import NONE
from aspflat.model.occupancy import FOREVER

RETRIES = 30
GRACE = 4


def priority_orders(board: Board) -> Iterator[list[int]]:
    """Orders of all trains without end: the most promising first, then those again with noise."""
    trains, waypoints = board.problem.trains, board.problem.waypoints
    pace = trains["steps"] / trains["cells"]
    trip = board.cells * pace
    arrival = trains["ready"] + trip
    slack = (
        np.minimum(waypoints["due"][trains["waypoints"] + trains["stops"]], board.problem.terms["horizon"]) - arrival
    )
    timetabled = board.problem.terms["late"][0] > 0 and len(set(waypoints["due"].tolist())) > 1
    keys = [(slack, pace), (trip,), (arrival,), (trains["ready"], pace), (slack,), (-trip,)]
    if not timetabled:
        keys[:2] = keys[1], keys[0]
    ranks = [np.argsort(np.lexsort(key)) for key in keys]
    noise = 0.0
    while True:
        for rank in ranks:
            blurred = rank + board.random.normal(0, noise * len(rank), len(rank))
            yield np.lexsort((blurred, trains["pinned"] == 0)).tolist()
        noise = board.random.random() ** 2


def plan_in_order(board: Board, order: list[int], allowance: int, deadline: float) -> bool:
    """Replan these trains. One on the map that finds no way moves to the front, and all start again."""
    on_map = board.problem.trains["pinned"] > 0
    for _ in range(RETRIES):
        failed = board.replan(order, allowance, GRACE, deadline)
        if failed == NONE:
            return True
        if failed == 0 or not on_map[order[failed]] or time.monotonic() >= deadline:
            break
        order = [order[failed], *order[:failed], *order[failed + 1 :]]
    return False


def plan_first(board: Board, order: list[int], deadline: float) -> None:
    """If no order lets all trains on the map get going, each is planned round those that still stand."""
    halfway = (time.monotonic() + deadline) / 2
    if not board.problem.trains["pinned"].any() or not plan_in_order(board, order, ANY_PRICE, halfway):
        board.replan(order, ANY_PRICE, FOREVER, deadline)
