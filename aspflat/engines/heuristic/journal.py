"""How threads share their gains. Each notes its moves, and those that still fit are replayed on the main schedule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.group import Workspace
from aspflat.engines.heuristic.problem import Problem
from aspflat.engines.heuristic.runs import Runs, copy_run, empty_runs
from aspflat.engines.heuristic.schedule import Schedule, install
from aspflat.engines.jit import Records, entry, inlined, kernel, record

MOVE = record(first="i8", end="i8", gain="i8")
TALLY = record(moves="i8", slots="i8")


class Journal(NamedTuple):
    runs: Runs
    """The new runs of all moves. A journal without slots notes nothing."""
    moves: Records
    used: Records
    """An array of a single record, so that kernels can change it in place."""


def empty_journal(slots: int, capacity: int) -> Journal:
    return Journal(empty_runs(slots, capacity), np.zeros(slots, MOVE), np.zeros(1, TALLY))


@inlined
def has_room(journal: Journal, size: int) -> bool:
    return len(journal.moves) == 0 or journal.used[0].slots + size <= len(journal.moves)


@kernel
def note_move(journal: Journal, runs: Runs, backup: Runs, size: int, gain: int) -> None:
    """Note the runs that differ from the backed-up ones."""
    used = journal.used[0]
    first = used.slots
    for slot in range(size if len(journal.moves) else 0):
        index = backup.heads[slot].train
        if runs.heads[index].fingerprint != backup.heads[slot].fingerprint:
            copy_run(runs, index, journal.runs, used.slots)
            used.slots += 1
    if used.slots > first:
        move = journal.moves[used.moves]
        move.first, move.end, move.gain = first, used.slots, gain
        used.moves += 1


@entry
def replay_moves(problem: Problem, schedule: Schedule, work: Workspace, journal: Journal) -> None:
    """Make each move that fits the schedule and costs no more than it did where it was found. Empty the journal."""
    for move in journal.moves[: journal.used[0].moves]:
        gain = 0
        size = move.end - move.first
        for slot in range(size):
            run = journal.runs.heads[move.first + slot]
            gain += schedule.runs.heads[run.train].price - run.price
            copy_run(schedule.runs, run.train, work.backup, slot)
        if gain >= min(move.gain, 0) and not install(problem, schedule, journal.runs, move.first, move.end):
            install(problem, schedule, work.backup, 0, size)
    journal.used[0].moves = journal.used[0].slots = 0


@entry
def catch_up(problem: Problem, schedule: Schedule, work: Workspace, leader: Schedule) -> None:
    """Make the schedule equal to the leader, whose past it shares."""
    size = 0
    for index in range(len(problem.trains)):
        mine = schedule.runs.heads[index]
        theirs = leader.runs.heads[index]
        if mine.fingerprint != theirs.fingerprint or mine.price != theirs.price:
            copy_run(leader.runs, index, work.backup, size)
            size += 1
    install(problem, schedule, work.backup, 0, size)
