from dataclasses import replace
from fractions import Fraction

import pytest
from planning import NEVER, assert_sound, planned
from sidings import LINE

from aspflat.engines.heuristic import breakout
from aspflat.engines.heuristic.parameters import HeuristicParameters
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.clock import Clock


@pytest.fixture
def priced(monkeypatch):
    """The trains of each second solution that has been given other prices."""
    seen, price = [], breakout._priced
    monkeypatch.setattr(breakout, "_priced", lambda solution: seen.append(solution.trains.copy()) or price(solution))
    return seen


def test_weighting_the_latest_trains_never_makes_the_plan_worse_at_the_true_prices(priced):
    tight = replace(LINE, trains=tuple(replace(one, latest_arrival=one.earliest_departure + 20) for one in LINE.trains))
    planner, costs = Planner(tight, "punctuality", clock=Clock(counts=True)), []
    planner.prioritize(NEVER)
    for tenth in range(1, 36):
        planner.improve(tenth / 10, end=3.5)
        assert_sound(planner)
        costs.append(planner.cost)
    assert any(len(set(trains["late_weight"])) > 1 for trains in priced)
    assert costs == sorted(costs, reverse=True)


def test_nor_does_weighting_the_trains_that_are_left_out(priced):
    crowd = replace(LINE, trains=tuple(replace(one, speed=Fraction(1, 1 + n % 3)) for n, one in enumerate(LINE.trains)))
    planner, costs = Planner(replace(crowd, horizon=90), "punctuality", clock=Clock(counts=True)), []
    planner.prioritize(NEVER)
    for tenth in range(1, 11):
        planner.improve(tenth / 10, end=1)
        assert_sound(planner)
        costs.append(planner.cost)
    assert any(len(set(trains["absent"])) > 1 for trains in priced)
    assert costs == sorted(costs, reverse=True)
    assert costs[-1][0] > 0


def test_equally_good_runs_take_turns_unless_that_is_switched_off():
    """One train has to let the other pass, and has many places to wait."""
    seen = []
    for without in ({"any wait"}, ()):
        planner, plans = planned(LINE.only(range(2)), parameters=HeuristicParameters(without=frozenset(without))), set()
        for _ in range(40):
            planner.improve(NEVER, rounds=1)
            assert_sound(planner)
            plans.add(tuple(run.steps[0] for run in planner.plan().runs))
        seen.append(len(plans))
    assert seen[0] < seen[1]
