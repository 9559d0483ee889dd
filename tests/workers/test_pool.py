"""The pool, with real processes."""

import pytest

import aspflat
from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.ranking import next_best
from aspflat.engines.exact.tasks import solve_alone
from aspflat.model.plan import Plan, Run
from aspflat.rules.law import Law
from aspflat.workers.pool import WAIT, Pool
from aspflat.workers.worker import TimeUp

PROBLEM = Problem(Law.load(rule_text=":- not runs(0)."), aspflat.load("passing_loop"), "flowtime")
EMPTY = Plan((Run(), Run()))


def test_tasks_run_side_by_side_and_their_callbacks_only_within_a_poll():
    ended, found = [], []
    with Pool(PROBLEM) as pool:
        tasks = [
            pool.start(solve_alone, [train], 1000, on_result=found.extend, on_end=ended.append) for train in (0, 1)
        ]
        assert (len(pool.workers), pool.idle, ended) == (2, [], [])
        while pool.tasks:
            pool.poll(WAIT)
        assert set(ended) == set(tasks)
        assert sorted(found) == [0, 1]
        assert len(pool.call(lambda: False, evaluate_rules, EMPTY).violations) == 1
        assert len(pool.workers) == 2


def test_a_task_that_is_given_up_leaves_the_pool_fit_for_the_next():
    with Pool(PROBLEM) as pool:
        with pytest.raises(TimeUp, match="time ran out"):
            pool.call(lambda: True, next_best, EMPTY)
        pool.restate(Problem(Law(), PROBLEM.instance, "flowtime"))
        assert not pool.call(lambda: False, evaluate_rules, EMPTY).violations
