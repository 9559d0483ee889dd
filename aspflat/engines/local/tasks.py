"""A worker's side of the local search. It keeps its model and its copy of the plan from one job to the next."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from aspflat.asp.problem import Problem
from aspflat.engines.local.model import Knowledge, Steering
from aspflat.engines.local.moves import Moves, Runs
from aspflat.engines.local.pushing import repair
from aspflat.engines.parameters import LocalParameters
from aspflat.model.clock import Clock
from aspflat.model.facts import clashes
from aspflat.model.origin import Origin
from aspflat.model.plan import Run
from aspflat.model.traffic import Reach
from aspflat.rules.classification import Depth


@dataclass(frozen=True)
class Job:
    kind: Literal["replan", "improve", "repair"]
    trains: tuple[int, ...] = ()
    hints: Mapping[int, Run] = field(default_factory=dict)
    effort: int = 0
    """For a repair, this counts the attempts so far."""
    rule: str = ""


@dataclass(frozen=True)
class Update:
    """What has changed since the worker's last job, and what it cannot know."""

    runs: Mapping[int, Run]
    reach: dict[str, Reach]
    chosen: tuple[str, ...]
    steering: Steering | None
    """What guides are to keep to, or None if that is as it was."""
    suspects: frozenset[int]
    origins: Mapping[int, Origin]
    seconds: float
    """The time for the job."""


@dataclass(frozen=True)
class Move:
    runs: Runs
    """Empty if the job has gained nothing."""
    excess: Mapping[int, float]
    programs: int
    trains: tuple[int, ...]
    """The job's trains, as far as its rule looks at them."""
    seconds: float = 0
    tried: Mapping[str, int] = field(default_factory=dict)
    credited: Mapping[str, int] = field(default_factory=dict)
    """The operators that the job has tried, and those behind its runs."""


@dataclass(frozen=True)
class Replica:
    """It names one worker's copy of the plan."""

    name: int
    seed: tuple[int, int]
    counts: bool
    """Its clock counts rounds."""
    parameters: LocalParameters


@lru_cache(maxsize=8)
def moves_of(problem: Problem, replica: Replica) -> Moves:
    return Moves(problem, hash(replica.seed), Clock(replica.counts), replica.parameters)


def work(problem: Problem, replica: Replica, job: Job, update: Update) -> Move:
    moves = moves_of(problem, replica)
    model, replanner, began = moves.model, moves.replanner, moves.model.clock.now()
    if (model.knowledge.chosen, replanner.origins) != (update.chosen, update.origins):
        moves.costs.forget()
    for index, run in update.runs.items():
        moves.traffic.place(index, run)
    model.knowledge = Knowledge(update.reach, update.chosen, update.steering or model.knowledge.steering)
    model.programs, moves.costs.suspects, moves.costs.excess = 0, update.suspects, {}
    replanner.origins, replanner.deadline = update.origins, began + update.seconds
    replanner.tries, moves.credited, trains = Counter(), Counter(), job.trains
    if job.kind == "replan":
        runs = moves.replan(trains, job.hints, job.effort)
    elif job.kind == "improve":
        runs = moves.improve(trains[0], job.effort)
    else:
        seen = [model.trains_of(rule) for rule in model.rules if rule.place == job.rule]
        trains = tuple(train for train in trains if any(some is None or train in some for some in seen)) or trains
        runs = repair(moves, trains, job.effort, job.hints) if trains else {}
    if problem.law.depth < Depth.EDIT and any(clashes(model.instance, runs)):
        runs = {}  # A train on the map is planned as if its place were its own until it may leave.
    seconds = model.clock.now() - began
    return Move(runs, moves.costs.excess, model.programs, trains, seconds, replanner.tries, moves.credited)
