"""The sweep over two trains, and the bound from all pairs, against brute force."""

import os
from dataclasses import replace

import pytest
from brute_force import optimum
from drawing import grid, instance, random_instance, train
from sidings import LINE

import aspflat
from aspflat.asp.problem import Problem
from aspflat.engines.heuristic.parameters import HeuristicParameters
from aspflat.engines.pairs.cover import cover_bound
from aspflat.engines.pairs.settling import Settling
from aspflat.engines.parameters import Parameters
from aspflat.engines.state import Listener
from aspflat.model.incumbent import Pair
from aspflat.model.objective import free_running_bound
from aspflat.rules.law import Law
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch

SEEDS = range(10 * int(os.environ.get("ASPFLAT_SEEDS", 4)))


def bound(problem, objective="flowtime"):
    pairs = tuple(Settling(problem, 10).pairs())
    return cover_bound(Problem(Law(), problem, objective, pairs=pairs), range(len(problem.trains)))


@pytest.mark.parametrize("kind", ["rail", "grid"])
def test_for_two_short_trains_that_can_both_arrive_the_bound_is_the_optimum(kind):
    raised = 0
    for seed in SEEDS:
        problem = random_instance(seed, kind, trains=2, horizon=14 if kind == "rail" else 7, speeds=kind == "rail")
        objective = ("flowtime", "punctuality")[seed % 2]
        least, best, free = (cost(problem, objective) for cost in (bound, optimum, free_running_bound))
        assert least == best if best[0] == free[0] == 0 else least <= best, seed
        raised += least > free
    assert raised >= 3


@pytest.mark.parametrize("kind", ["rail", "grid", "headed"])
def test_for_long_trains_that_start_and_end_in_any_way_it_is_a_bound(kind):
    raised = 0
    for seed in SEEDS[::2]:
        features = dict.fromkeys(("lengths", "starts", "goals", "limits"), True)
        problem = random_instance(seed, kind, trains=2, horizon=10 if kind == "rail" else 6, **features)
        least = bound(problem)
        assert least <= optimum(problem, "flowtime"), seed
        raised += least > free_running_bound(problem, "flowtime")
    assert raised >= 2


@pytest.mark.parametrize(("length", "delay"), [(1, 1), (3, 3)])
def test_one_of_two_trains_that_cross_a_rectangle_together_has_to_wait(length, delay):
    """Each has over 64 positions at once, so its bits fill several words."""
    side = 80 if length == 1 else 20
    hall = grid("\n".join(["." * side] * side))
    trips = ((1, 0), (side - 2, side - 1)), ((0, 1), (side - 1, side - 2))
    crossing = instance(hall, *(train(hall, *trip, on_map=True, length=length) for trip in trips))
    (pair,) = Settling(crossing, 10).pairs()
    assert 1 <= pair.delay <= delay


def test_a_train_that_gives_way_to_several_pays_only_once():
    three = LINE.only(range(3))
    free, soonest = free_running_bound(three, "flowtime"), [19, 21, 24]
    pairs = Pair((0, 1), ((soonest[0] + 4, soonest[1] + 3),), 4), Pair((0, 2), ((soonest[0] + 4, soonest[2] + 3),), 4)
    assert free == (0, sum(soonest))
    assert cover_bound(Problem(Law(), three, "flowtime", pairs=pairs), range(3)) == (0, free[1] + 5)
    assert cover_bound(Problem(Law(), three, "flowtime", pairs=pairs), range(2)) == (0, soonest[0] + soonest[1] + 4)


def test_pairs_show_that_a_train_is_late_or_has_to_stay_out():
    lane = grid(".....")
    facing = instance(lane, *(train(lane, *trip, latest_arrival=6) for trip in (((0, 0), (0, 4)), ((0, 4), (0, 0)))))
    for horizon in (20, 8):
        assert bound(two := replace(facing, horizon=horizon), "punctuality") == optimum(two, "punctuality")
    assert optimum(replace(facing, horizon=20), "punctuality")[1] > 0
    assert optimum(replace(facing, horizon=8), "punctuality")[0] == 1


@pytest.mark.usefixtures("inline_workers")
def test_the_summary_says_what_the_bound_of_many_trains_rests_on():
    many = aspflat.load("medium")
    parameters = Parameters(heuristic=HeuristicParameters(cores_for_plans=0))
    settings = Settings("auto", "flowtime", 600, verify=False, rounds=2000, parameters=parameters)
    summary = solve_instance(many, Law(), settings, Stopwatch(Listener())).summary
    assert summary["lower_bound"][1] >= free_running_bound(many, "flowtime")[1] + max(
        pair["delay"] for pair in summary["pairs"]
    )
    group = min(summary["groups"], key=lambda group: len(group["trains"]))
    alone = aspflat.solve(many.only(group["trains"]), objective="flowtime", time_limit=600, verify=False).summary
    assert list(free_running_bound(many, "flowtime", group["trains"])) < group["lower_bound"] <= alone["cost"]
