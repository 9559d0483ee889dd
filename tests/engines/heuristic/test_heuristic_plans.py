"""Plans of the heuristic, judged by the checker and by brute force."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import optimum
from drawing import grid, instance, rails, states, train
from planning import NEVER, OBJECTIVES, assert_sound, crowded_grid, mixed_instance, planned, reckoned, soon

import aspflat
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.network import Network
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.scoring import SCORINGS
from aspflat.model.train import Stop


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_plan_is_valid_at_every_stage_and_never_gets_worse(objective):
    for seed in range(30):
        planner = Planner(mixed_instance(seed), objective, seed)
        assert_sound(planner)
        planner.prioritize(NEVER)
        assert_sound(planner)
        first = reckoned(planner)
        planner.improve(NEVER, threads=1 + seed % 2, rounds=20)
        assert_sound(planner)
        assert reckoned(planner) <= first


@pytest.mark.parametrize("objective", ["punctuality", "flowtime", "reward"])
def test_a_train_alone_gets_the_best_run(objective):
    for seed in range(40):
        problem = mixed_instance(seed, trains=1, horizons=(12,))
        assert reckoned(planned(problem, objective, rounds=30)) == optimum(problem, objective), seed


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("objective", ["flowtime", "makespan"])
def test_neighbourhood_search_gains_on_a_crowded_grid(objective, threads):
    planner = planned(crowded_grid(1), objective, rounds=0)
    first = planner.cost
    assert planner.improve(NEVER, threads, rounds=600)
    assert_sound(planner)
    assert planner.cost < first
    assert planner.pool.rounds >= 600
    assert all(planner.pool.tallies()[kind]["tries"] for kind in ("delay", "start"))


def test_other_orders_keep_the_plan_valid():
    for seed in range(6):
        planner = planned(crowded_grid(seed, on_map=seed % 2 == 0), rounds=0)
        first = planner.cost
        gained = sum(planner.reorder(soon(planner)) for _ in range(5)) > 0
        assert_sound(planner)
        assert gained == (planner.cost < first)
        assert planner.cost <= first


@pytest.mark.parametrize("threads", [1, 2])
def test_annealing_never_hands_out_a_worse_plan(threads):
    planner = planned(crowded_grid(5, on_map=False), rounds=100)
    for _ in range(10):
        before = planner.cost
        assert planner.improve(soon(planner), threads) == (planner.cost < before)
        assert planner.cost <= before
        assert_sound(planner)


def test_the_same_seed_gives_the_same_plan():
    plans = [planned(crowded_grid(2), seed=seed, rounds=200).plan() for seed in (7, 7, 8)]
    assert plans[0] == plans[1] != plans[2]


def test_a_deadline_that_has_passed_leaves_a_valid_plan():
    planner = Planner(crowded_grid(3), "flowtime")
    planner.prioritize(0)
    assert not planner.improve(0)
    assert_sound(planner)


def test_the_search_stops_when_no_train_is_held_up():
    network = rails("<---->")
    planner = Planner(instance(network, train(network, (0, 1, "e"), (0, 4))), "flowtime")
    assert not planner.settled
    planner.prioritize(NEVER)
    assert planner.settled
    assert not planner.improve(NEVER)
    assert planner.neighbours(0, 3) == []


def test_neighbours_are_the_trains_in_the_way():
    network = rails("<---->\n<---->")
    trains = [((0, 1, "e"), (0, 4)), ((1, 1, "e"), (1, 4)), ((0, 4, "w"), (0, 1))]
    planner = planned(instance(network, *(train(network, *places) for places in trains)))
    late = max((0, 2), key=lambda index: planner.run(index).arrival)
    assert {other for _ in range(20) for other in planner.neighbours(late, 2)} == {2 - late}


def test_a_train_that_cannot_arrive_stands_in_the_way():
    network = grid("...#.\n...#.")
    blocked = train(network, (0, 1), (0, 4), on_map=True, at_goal="shrink")
    planner = planned(instance(network, blocked, train(network, (0, 0), (0, 2), on_map=True, at_goal="shrink")))
    assert_sound(planner)
    assert planner.cost == (1, 4)


def test_a_parked_train_coils_up_to_leave_room_for_another():
    network = grid("...#####\n...#####\n........\n##.#####\n##......")
    ends = [((2, 7), (0, 0)), ((4, 7), (1, 0))]
    trains = (train(network, *places, on_map=True, at_goal="park", length=5) for places in ends)
    summary = aspflat.solve(instance(network, *trains), time_limit=600).summary
    assert (summary["arrived"], summary["verified"]) == (2, True)


def test_no_train_waits_facing_a_symmetric_switch():
    network = rails("<-T->\n  |\n  |\n  v")
    slow = train(network, (0, 3, "e"), (0, 4), on_map=True, earliest_departure=8)
    problem = instance(network, slow, train(network, (2, 2, "n"), (0, 4)), scoring=SCORINGS["ecml2026"])
    planner = planned(problem)
    assert_sound(planner)
    assert planner.plan().left_out == []
    assert not problem.may_wait[planner.run(1).states[2]]


@pytest.mark.parametrize(("objective", "halts"), [("punctuality", (1,)), ("reward", (SKIPPED,))])
def test_only_the_reward_skips_a_stop_to_be_on_time(objective, halts):
    network = rails("<----->")
    stop = Stop(states(network, (0, 2, "e")), earliest_departure=20)
    problem = instance(network, train(network, (0, 1, "e"), (0, 5), latest_arrival=6, stops=(stop,)), horizon=50)
    assert planned(problem, objective).run(0).halts == halts


@pytest.mark.parametrize(("objective", "left_out"), [("punctuality", []), ("reward", [0])])
def test_only_the_reward_cancels_a_late_train(objective, left_out):
    network = rails("<--->")
    late = train(network, (0, 1, "e"), (0, 3), earliest_departure=30, latest_arrival=5)
    assert planned(instance(network, late, horizon=50), objective).plan().left_out == left_out


def test_an_adopted_plan_comes_back_unchanged():
    for seed in range(40):
        problem = mixed_instance(seed)
        plan = planned(problem, "punctuality", rounds=5).plan()
        planner = Planner(problem, "punctuality")
        planner.adopt(plan)
        assert planner.plan() == plan
        assert_sound(planner)


def test_a_plan_far_longer_than_foreseen_finds_room():
    network = grid("..")
    problem = instance(network, train(network, (0, 0), (0, 1), on_map=True, at_goal="shrink"))
    planner = Planner(problem, "flowtime")
    plan = Plan((Run((0, 1) * 2000, tuple(range(4000))),))
    planner.adopt(plan)
    assert planner.plan() == plan
    planner.improve(NEVER, rounds=5)
    assert planner.cost == (0, 1)


def test_a_detour_far_longer_than_foreseen_finds_room():
    free = np.ones((300, 3), bool)
    free[1:-1, 1] = False
    network = Network.grid(free)
    standing = replace(train(network, (0, 1), (0, 1), on_map=True, at_goal="park"), goals=())
    planner = planned(instance(network, standing, train(network, (0, 0), (0, 2))))
    assert_sound(planner)
    assert len(planner.run(1).states) == 601
