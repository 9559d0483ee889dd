"""The runs that the heuristic proposes to the local model. The checker judges them."""

import math
import random
from dataclasses import replace

import pytest
from drawing import random_instance

from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.occupancy import collisions
from aspflat.model.taboo import Taboo


def planner_for(seed):
    problem = random_instance(seed, "rail", 5, 150, speeds=True, lengths=True, stops=True)
    planner = Planner(problem, "punctuality", seed)
    planner.prioritize(math.inf)
    return planner


@pytest.mark.parametrize("seed", range(12))
def test_a_proposal_keeps_to_its_taboos_and_fits_into_the_plan_which_stays_as_it_is(seed):
    planner, order = planner_for(seed), random.Random(seed).sample(range(5), 3)
    before = planner.plan()
    runs = planner.propose(order, [Taboo(order[0], "depart", 0, 30)])
    assert (list(runs), planner.plan(), planner.offenders) == (order, before, [])
    assert min(runs[order[0]].steps, default=31) > 30
    assert check_plan(planner.instance, before.with_runs(runs)) is None


def test_a_margin_keeps_so_many_steps_before_and_after_the_other_trains():
    crowded = 0
    for planner in map(planner_for, range(12)):
        problem, plan = planner.instance, planner.plan()
        spaced = replace(problem, trains=tuple(replace(train, headway=3) for train in problem.trains))
        plain, apart = (dict(enumerate(plan.runs)) | planner.propose([0], (), {0: steps}) for steps in (0, 3))
        crowded += any(0 in pair for _, *pair in collisions(spaced, plain))
        assert not any(0 in pair for _, *pair in collisions(spaced, apart))
    assert crowded
