"""Starting from an earlier plan: the runs that still hold, and keeping them where a change gains nothing."""

from __future__ import annotations

import time
from contextlib import suppress

from aspflat.asp.models.group_search import Incumbent
from aspflat.asp.models.local.guides import in_the_way
from aspflat.asp.models.local.traffic import Traffic
from aspflat.asp.problem import Problem
from aspflat.asp.worker import Abandoned, Worker
from aspflat.checks.checker import check_plan
from aspflat.checks.evaluation import Evaluation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.formats.visits import Visit, run_of
from aspflat.model.changes import journeys
from aspflat.model.errors import InputError
from aspflat.model.objective import plan_cost, runs_cost
from aspflat.model.occupancy import clashes
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Record

_SECONDS_TO_RESTORE, _ATTEMPTS = 5, 4


def carried_over(problem: Problem, earlier: Record) -> Plan:
    """The earlier runs that the instance and the bundled law still allow."""
    instance, before, runs = problem.instance, journeys(earlier), dict[int, Run]()
    for index, train in enumerate(instance.trains):
        runs[index] = Run()
        if train.id in before and before[train.id].arrival is not None:
            with suppress(InputError):  # Its track is gone.
                run = run_of(instance.network, train, list(map(Visit, before[train.id].steps, before[train.id].cells)))
                if not check_plan(instance.only([index]), Plan((run,)), problem.objective == "reward"):
                    runs[index] = run
    while found := [pair for _, *pair in sorted(clashes(instance, runs)) if any(runs[one].steps for one in pair)]:
        for pair in found:
            if all(runs[one].steps or instance.trains[one].on_map for one in pair):
                runs[max(pair, key=lambda one: runs[one].steps[-1:])] = Run()
    return Plan(tuple(runs.values()))


def evaluation_of(problem: Problem, plan: Plan, worker: Worker, deadline: float) -> Evaluation | None:
    """Of a plan that obeys the bundled law; None if time ran out."""
    if problem.law.is_bundled:
        return Evaluation([], [], plan_cost(problem.instance, problem.objective, plan), [])
    with suppress(Abandoned):
        return worker.call(lambda: time.monotonic() > deadline, evaluate_rules, plan, None, None)
    return None


def incumbent_of(problem: Problem, plan: Plan, evaluation: Evaluation | None) -> Incumbent | None:
    """None unless the plan is lawful."""
    if evaluation is None or evaluation.violations:
        return None
    has_choices = problem.law.has_files and problem.law.program.chosen
    return Incumbent(plan, evaluation.cost, evaluation.chosen if has_choices else None)


def restored(problem: Problem, best: Incumbent, start: Plan, worker: Worker) -> Incumbent:
    """The best plan, with as many runs of the `start` put back as cost nothing."""
    deadline, barred = time.monotonic() + _SECONDS_TO_RESTORE, set[int]()
    for _ in range(_ATTEMPTS):
        if not (runs := _as_good(problem, best.plan, start, barred)):
            break
        plan = best.plan.with_runs(runs)
        evaluation = evaluation_of(problem, plan, worker, deadline)
        if (found := incumbent_of(problem, plan, evaluation)) and found.cost <= best.cost:
            return found
        blamed = (evaluation.violations or evaluation.penalties) if evaluation else []
        barred |= {train for one in blamed for train in one.trains} & runs.keys() or runs.keys()
    return best


def _as_good(problem: Problem, plan: Plan, start: Plan, barred: set[int]) -> dict[int, Run]:
    """Each train goes back together with those that are then in its way, if they cost no more as they were."""
    instance, objective = problem.instance, problem.objective
    traffic, back = Traffic(instance, dict(enumerate(plan.runs))), dict[int, Run]()
    movable = {index for index, run in enumerate(start.runs) if run.steps and run != plan.runs[index]} - barred
    for index in sorted(movable):
        group, more = dict[int, Run](), [] if index in back else [index]
        while more and movable.issuperset(more):
            group |= {one: start.runs[one] for one in more}
            more = in_the_way(instance, traffic, group)
        now = {one: traffic.runs[one] for one in group}
        if not more and runs_cost(instance, objective, group) <= runs_cost(instance, objective, now):
            back |= group
            for one, run in group.items():
                traffic.place(one, run)
    return back
