"""Trains that stay on a crowded map, where no priority order brings all of them home."""

import random

import pytest
from drawing import grid, instance, train
from planning import NEVER, assert_sound, soon

from aspflat.engines.exact.parking import parking_bound
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.heuristic.prioritized import first_ordering, prioritize
from aspflat.engines.heuristic.repair import CollisionRepair
from aspflat.model.clock import ROUND_SECONDS, Clock

ROOMS = "\n".join(["....#....#....", "..............", "....#....#....", "#.#####.####.#"] * 3)


def crowd(seed, trains, length=1):
    rng, network = random.Random(seed), grid(ROOMS)
    cells = [network.cell(state) for state in range(network.size)]
    trips = zip(rng.sample(cells, trains), rng.sample(cells, trains), strict=True)
    return instance(network, *(train(network, *trip, length=length, on_map=True, at_goal="park") for trip in trips))


def left_out(problem):
    planner = Planner(problem, "flowtime", clock=Clock(counts=True))
    planner.prioritize(NEVER)
    assert_sound(planner)
    return planner.cost[0]


def test_repairing_collisions_brings_home_trains_that_priorities_leave_stuck(monkeypatch):
    problems = [crowd(seed, 55) for seed in range(3)]
    assert list(map(left_out, problems)) == [0, 0, 0]
    monkeypatch.setattr(CollisionRepair, "is_needed", False)
    assert min(map(left_out, problems)) > 10


def test_the_plan_stays_valid_while_long_trains_are_repaired():
    for seed in range(3):
        planner = Planner(crowd(seed, 28, length=2), "flowtime", clock=Clock(counts=True))
        planner.prioritize(NEVER)
        first = planner.cost
        planner.improve(soon(planner))
        assert_sound(planner)
        assert planner.cost <= first


@pytest.mark.parametrize("seed", [4, 6])
def test_a_train_without_room_to_park_does_not_keep_the_others_stuck(seed):
    problem = crowd(seed, 24, length=2)
    planner = Planner(problem, "flowtime", clock=Clock(counts=True))
    prioritize(planner._solution, first_ordering(planner._solution), NEVER)
    assert planner.cost[0] > 15
    planner.improve(3000 * ROUND_SECONDS)
    assert_sound(planner)
    assert parking_bound(problem, "flowtime")[0] == 1 <= planner.cost[0] < 5
