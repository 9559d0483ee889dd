"""A worker's side of the local search. It keeps its model and its copy of the plan from one job to the next."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from aspflat.asp.models.local.corridor import Origin
from aspflat.asp.models.local.exclusions import Exclusion
from aspflat.asp.models.local.mending import couple, mend
from aspflat.asp.models.local.model import Knowledge
from aspflat.asp.models.local.moves import Moves, Runs
from aspflat.asp.models.local.traffic import Reach
from aspflat.asp.problem import Problem
from aspflat.model.plan import Run

_JOBS_BETWEEN_LOOKS = 50


@dataclass(frozen=True)
class Job:
    kind: Literal["replan", "improve", "mend"]
    trains: tuple[int, ...] = ()
    hints: Mapping[int, Run] = field(default_factory=dict)
    effort: int = 0
    """For `mend`, the attempts so far."""
    rule: str = ""


@dataclass(frozen=True)
class Update:
    """What has changed since the worker's last job, and what it cannot know."""

    runs: Mapping[int, Run]
    reach: dict[str, Reach]
    chosen: tuple[str, ...]
    exclusions: tuple[Exclusion, ...] | None
    """None if they are as they were."""
    suspects: frozenset[int]
    origins: Mapping[int, Origin]
    seconds: float
    """For the job."""


@dataclass(frozen=True)
class Move:
    runs: Runs
    """Empty if the job has gained nothing."""
    excess: Mapping[int, float]
    programs: int
    trains: tuple[int, ...]
    """The job's, as far as its rule looks at them."""


@lru_cache(maxsize=8)
def _moves(problem: Problem, seed: tuple[int, int]) -> Moves:
    return Moves(problem, hash(seed))


def work(problem: Problem, seed: tuple[int, int], number: int, job: Job, update: Update) -> Move:
    """`seed` also tells one worker's copy of the plan from another's."""
    moves = _moves(problem, seed)
    model, tactician = moves.model, moves.tactician
    if (model.knowledge.chosen, tactician.origins) != (update.chosen, update.origins):
        moves.costs.forget()
    for index, run in update.runs.items():
        moves.traffic.place(index, run)
    if number % _JOBS_BETWEEN_LOOKS == 0 or len(update.runs) > len(moves.traffic.runs) // 4:
        tactician.note_stays({index: run for index, run in moves.traffic.runs.items() if index not in update.suspects})
    exclusions = model.knowledge.exclusions if update.exclusions is None else update.exclusions
    model.knowledge = Knowledge(update.reach, update.chosen, exclusions)
    model.programs, moves.costs.suspects, moves.costs.excess = 0, update.suspects, {}
    tactician.origins, tactician.deadline = update.origins, time.monotonic() + update.seconds
    runs: Runs = {}
    trains = job.trains
    if job.kind == "replan":
        runs = moves.replan(job.trains, job.hints, job.effort)
    elif job.kind == "improve" and moves.costs.needs_others(job.trains[0], job.effort):
        runs = couple(moves, job.trains[0])
    elif job.kind == "improve":
        runs = moves.improve(job.trains[0], job.effort)
    else:
        seen = [model.trains_of(rule) for rule in model.rules if rule.place == job.rule]
        trains = tuple(train for train in trains if any(some is None or train in some for some in seen)) or trains
        runs = mend(moves, job.rule, trains, job.effort, job.hints) if trains else {}
    return Move(runs, moves.costs.excess, model.programs, trains)
