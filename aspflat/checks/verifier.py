"""Where a plan is replayed. The periods of a large one are played side by side, in workers."""

from __future__ import annotations

import sys
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.replay import first_deviation, verify
from aspflat.checks.slices import decisions, slices
from aspflat.model.actions import Actions
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Failure
from aspflat.workers.pool import WAIT, Pool
from aspflat.workers.worker import Lost

_LEAST_FOR_A_PERIOD, _MOST_PERIODS = 25_000, 4
"""A period is worth a worker of its own from so many moves and waits on."""


def verify_in(pool: Pool, cores: int, plan: Plan, actions: Actions | None) -> Failure | None:
    """Like `verify`. A failure is always that of the whole plan, and a worker that is lost is replaced once."""
    problem = pool.problem
    if actions is None or problem.instance.network.is_grid:
        return _verified(problem, plan, actions)
    load = decisions(problem.instance, plan)
    count = max(1, min(cores, _MOST_PERIODS, int(load.sum()) // _LEAST_FOR_A_PERIOD))
    periods = slices(load + _steps_by_arrival(plan), count)
    if len(periods) > 1 and _all_pass(pool, plan, actions, periods):
        return None
    # Importing Flatland patches msgpack for the whole process. So that is left to a worker, if nobody has yet.
    if "flatland.envs.persistence" in sys.modules:
        return _verified(problem, plan, actions)
    with suppress(Lost):
        return pool.call(lambda: False, _verified, plan, actions)
    return pool.call(lambda: False, _verified, plan, actions)


def _steps_by_arrival(plan: Plan) -> NDArray:
    """For each step, how long the runs that end then have been. A period also plays the past of its trains."""
    runs = [run.steps for run in plan.runs if run.steps]
    return np.bincount([steps[-1] for steps in runs], [steps[-1] - steps[0] for steps in runs], plan.makespan + 1)


def _verified(problem: Problem, plan: Plan, actions: Actions | None) -> Failure | None:
    return verify(problem.instance, plan, actions, problem.may_leave_early)


def _all_pass(pool: Pool, plan: Plan, actions: Actions, periods: list[range]) -> bool:
    verdicts: list[bool] = []
    tasks = [pool.start(passes, plan, actions, period, on_result=verdicts.append) for period in periods]
    try:
        is_sound = check_plan(pool.problem.instance, plan, pool.problem.may_leave_early) is None
        while is_sound and all(verdicts) and any(task in pool.tasks for task in tasks):
            pool.poll(WAIT)
    finally:
        pool.cancel(tasks)
    return is_sound and sum(verdicts) == len(periods)


def passes(problem: Problem, plan: Plan, actions: Actions, period: range) -> bool:
    """Play the trains that are on the map in this period, each from its departure and until the period's end.

    Those that have arrived before it can affect the others only by blocking them. A train that the plan takes to be
    blocked would move without them, and so fail. Hence the whole plan passes if all of its periods do.
    """
    trains = problem.instance.trains
    runs = enumerate(plan.runs)
    gone = {n for n, run in runs if run.arrival is not None and run.arrival < period.start and not trains[n].on_map}
    told = {key: action for key, action in actions.items() if key[0] not in gone}
    rest = plan.with_runs(dict.fromkeys(gone, Run()))
    return first_deviation(problem.instance, rest, told, period.stop) is None
