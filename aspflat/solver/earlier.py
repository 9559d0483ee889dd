"""Starting from an earlier plan: the runs that still hold, and keeping them where a change gains nothing."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.evaluation import Evaluation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.formats.visits import Visit, run_of
from aspflat.model.changes import journeys
from aspflat.model.clock import after
from aspflat.model.errors import InputError
from aspflat.model.facts import FACTS, clashes
from aspflat.model.incumbent import Incumbent
from aspflat.model.instance import Instance
from aspflat.model.objective import runs_cost
from aspflat.model.occupancy import collisions
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Record
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_SECONDS_TO_RESTORE, _ATTEMPTS = 5, 4
_LARGEST_GROUP = 40
"""More trains than this hardly ever go back together at no cost."""


def carried_over(problem: Problem, earlier: Record) -> Plan:
    """The earlier runs that the instance and the bundled law still allow, with the tables of an edited one."""
    instance, before, runs = problem.as_edited, journeys(earlier), dict[int, Run]()
    for index, train in enumerate(instance.trains):
        runs[index] = Run()
        if train.id in before and before[train.id].arrival is not None:
            with suppress(InputError):  # Its track is gone.
                run = run_of(instance.network, train, list(map(Visit, before[train.id].steps, before[train.id].cells)))
                if not check_plan(instance.only([index]), Plan((run,)), problem.may_leave_early):
                    runs[index] = run
    while found := [pair for _, *pair in sorted(clashes(instance, runs)) if any(runs[one].steps for one in pair)]:
        for pair in found:
            if all(runs[one].steps or instance.trains[one].on_map for one in pair):
                runs[max(pair, key=lambda one: runs[one].steps[-1:])] = Run()
    return Plan(tuple(runs.values()))


def evaluation_of(problem: Problem, plan: Plan, pool: Pool, over: Callable[[], bool]) -> Evaluation | None:
    """The evaluation of a plan that obeys the bundled law; None if time ran out."""
    if not problem.law.has_rules:
        return evaluate_rules(problem, plan)
    with suppress(Abandoned):
        return pool.call(over, evaluate_rules, plan, None)
    return None


def incumbent_of(plan: Plan, evaluation: Evaluation | None) -> Incumbent | None:
    """None unless the plan is lawful."""
    return evaluation.incumbent(plan) if evaluation and not evaluation.violations else None


def restored(problem: Problem, best: Incumbent, start: Plan, pool: Pool) -> Incumbent:
    """The best plan, with as many runs of the `start` put back as cost nothing."""
    over = after(_SECONDS_TO_RESTORE)
    in_the_way = _in_the_way(problem.instance, best.plan, start)
    for _ in range(_ATTEMPTS):
        if not (runs := _as_good(problem, best.plan, start, in_the_way)):
            break
        plan = best.plan.with_runs(runs)
        evaluation = evaluation_of(problem, plan, pool, over)
        if (found := incumbent_of(plan, evaluation)) and found.cost <= best.cost:
            return found
        blamed = (evaluation.violations or evaluation.penalties) if evaluation else []
        for index in {train for one in blamed for train in one.trains} & runs.keys() or runs.keys():
            del in_the_way[index]
    return best


def _in_the_way(instance: Instance, plan: Plan, start: Plan) -> dict[int, set[int]]:
    """For each train that has lost its run of the `start`: the others whose runs in the plan collide with that."""
    changed = [index for index, run in enumerate(start.runs) if run != plan.runs[index]]
    lost = [index for index in changed if start.runs[index].steps]
    both = dict(enumerate([*(plan.runs[index] for index in changed), *(start.runs[index] for index in lost)]))
    found: dict[int, set[int]] = {index: set() for index in lost}
    for _, *pair in collisions(instance.only(changed + lost), both):
        if min(pair) < len(changed) <= max(pair):
            found[lost[max(pair) - len(changed)]].add(changed[min(pair)])
    return found


def _as_good(problem: Problem, plan: Plan, start: Plan, in_the_way: Mapping[int, set[int]]) -> dict[int, Run]:
    """Each train goes back together with those that are then in its way, if they cost no more as they were."""
    instance = problem.instance
    objective = problem.objective
    back: dict[int, Run] = {}
    for index in in_the_way:
        group = dict[int, Run]()
        more = {index} - back.keys()
        while (
            more and len(group) <= _LARGEST_GROUP and all(one in in_the_way and one not in back | group for one in more)
        ):
            group |= {one: start.runs[one] for one in more}
            more = set[int]().union(*(in_the_way[one] for one in more)) - group.keys() - back.keys()
            if instance.sections and not more:
                crowded = FACTS["section"].violations(instance, plan.with_runs(back | group).by_index)
                met = {train for _, *pair in crowded for train in pair}
                more = {train for train in met - group.keys() if plan.runs[train] != start.runs[train]} or met
        now = {one: plan.runs[one] for one in group}
        if not more and runs_cost(instance, objective, group) <= runs_cost(instance, objective, now):
            back |= group
    return back
