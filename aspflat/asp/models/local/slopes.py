"""Weak constraints on arrivals alone, as weights that the heuristic can plan with."""

from __future__ import annotations

from aspflat.asp.models.local.model import LocalModel
from aspflat.asp.models.local.traffic import Traffic
from aspflat.asp.problem import Problem
from aspflat.asp.program.scopes import Scope, scopes_of
from aspflat.model.objective import LATENESS, TIME, earliest_arrival
from aspflat.model.plan import SKIPPED, Run

_STEPS, _HEAVIEST = 8, 1000


def priced_by_arrival(problem: Problem) -> list[Scope]:
    """The user's weak constraints, if each charges a train by its own arrival and nothing else."""
    program = problem.law.program
    weak = [rule for rule in scopes_of(program).rules if rule.is_weak]
    fit = all(rule.one_train and set() < rule.words <= {("arrives", 2), ("late", 2)} for rule in weak)
    return weak if fit and program.words is not None and problem.objective in ("punctuality", "flowtime") else []


def arrival_weights(problem: Problem) -> tuple[tuple[int, int], ...]:
    """For each train, how many times a step of arrival counts, and a step of lateness: the slopes of the true cost."""
    model, instance = LocalModel(problem), problem.instance
    nobody, levels = Traffic(instance, {}), problem.law.levels(instance, problem.objective)

    def slope(index: int, first: int | None, level: int) -> int:
        train = instance.trains[index]
        if first is None or level not in levels or not train.goals:
            return 1
        ends = (first, first + _STEPS)
        runs = (
            Run((train.start, train.goals[0]), (train.first_step, end), (SKIPPED,) * len(train.stops)) for end in ends
        )
        sooner, later = (model.check({index: run}, nobody) for run in runs)
        if sooner is None or later is None:
            return 1
        place = 1 + levels.index(level)
        return min(
            _HEAVIEST, max(1, 1 + round((model.users_part(later)[place] - model.users_part(sooner)[place]) / _STEPS))
        )

    return tuple(
        (slope(index, earliest_arrival(instance, train), TIME), slope(index, train.latest_arrival, LATENESS))
        for index, train in enumerate(instance.trains)
    )
