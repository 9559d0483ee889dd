"""Starting from an earlier plan: the runs that still hold, and keeping them where a change gains nothing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.evaluation import Evaluation, trains_of
from aspflat.checks.rule_check import evaluate_rules
from aspflat.formats.asp_control import grounded, interrupted_after, last_model
from aspflat.formats.visits import Visit, run_of
from aspflat.model.changes import journeys
from aspflat.model.clock import after
from aspflat.model.errors import InputError
from aspflat.model.facts import clashes, trains_in
from aspflat.model.incumbent import Incumbent
from aspflat.model.kinds import Condition
from aspflat.model.objective import runs_cost
from aspflat.model.occupancy import collisions
from aspflat.model.plan import Plan, Run, Runs
from aspflat.model.record import Record
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_SECONDS_TO_RESTORE, _ATTEMPTS = 5, 4


def carried_over(problem: Problem, earlier: Record) -> Plan:
    """The earlier runs that the instance and the bundled law still allow, with the tables of an edited one."""
    instance = problem.as_edited
    before = journeys(earlier)
    runs = Runs()
    for index, train in enumerate(instance.trains):
        runs[index] = Run()
        if train.id in before and before[train.id].arrival is not None:
            with suppress(InputError):  # Its track is gone.
                run = run_of(instance.network, train, list(map(Visit, before[train.id].steps, before[train.id].cells)))
                if not check_plan(instance.only([index]), Plan((run,)), problem.may_leave_early):
                    runs[index] = run
    while found := [pair for _, *pair in sorted(clashes(instance, runs)) if any(runs[one].steps for one in pair)]:
        for pair in found:
            if all(runs[one].steps or instance.trains[one].on_map for one in pair) or pair[1] in instance.line(pair[0]):
                runs |= dict.fromkeys(instance.line(max(pair, key=lambda one: runs[one].steps[-1:])), Run())
    return Plan(tuple(runs.values()))


def evaluation_of(problem: Problem, plan: Plan, pool: Pool, over: Condition) -> Evaluation | None:
    """The evaluation of a plan that obeys the bundled law; None if time ran out."""
    if not problem.law.has_rules:
        return evaluate_rules(problem, plan)
    with suppress(Abandoned):
        return pool.call(over, evaluate_rules, plan, None)
    return None


def restored(problem: Problem, best: Incumbent, start: Plan, pool: Pool) -> Incumbent:
    """The best plan, with as many runs of the `start` put back as cost nothing."""
    over = after(_SECONDS_TO_RESTORE)
    changed = [index for index, run in enumerate(start.runs) if run != best.plan.runs[index]]
    lost = {index for index in changed if start.runs[index].steps}
    facts = "".join(_changes(problem, best.plan, start, changed))
    for _ in range(_ATTEMPTS):
        control = grounded("restoring.lp", [facts, *map("lost({}).".format, lost)], "--opt-strategy=usc")
        with interrupted_after(control, 1), last_model(control) as model:
            back = {train.number for train in model.symbols(shown=True)} if model else set()
        if not back:
            break
        plan = best.plan.with_runs({index: start.runs[index] for index in back})
        blamed = trains_in(clashes(problem.instance, plan.by_index))
        if not blamed and (evaluation := evaluation_of(problem, plan, pool, over)):
            if not evaluation.violations and evaluation.cost <= best.cost:
                return evaluation.incumbent(plan)
            blamed = trains_of(evaluation.violations or evaluation.penalties)
        lost -= blamed & back or back
    return best


def _changes(problem: Problem, plan: Plan, start: Plan, changed: list[int]) -> Iterator[str]:
    """What it would cost each of the `changed` trains to go back, and who is in its way."""
    trains = changed * 2
    both = dict(enumerate(one.runs[index] for one in (plan, start) for index in changed))
    for _, *pair in collisions(problem.instance.only(trains), both):
        if min(pair) < len(changed) <= max(pair):
            yield f"in_the_way({trains[max(pair)]},{trains[min(pair)]})."
    for index in changed:
        yield from (f"in_the_way({index},{other})." for other in problem.instance.line(index))
        now, then = (runs_cost(problem.instance, problem.objective, {index: one.runs[index]}) for one in (plan, start))
        more = np.subtract(then, now)
        if problem.objective == "makespan":
            more[-1] = then[-1] > plan.makespan
        yield from (f"change({index},{level},{cost})." for level, cost in enumerate(more[::-1], 1))
