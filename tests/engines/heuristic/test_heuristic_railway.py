"""The heuristic under closures, wait limits, sections, weights and via points."""

import random
from dataclasses import replace

import pytest
from brute_force import optimum
from drawing import RAILWAY, instance, rails, train
from planning import NEVER, OBJECTIVES, assert_sound, crowded_grid, planned, railway_instance, reckoned, soon
from test_heuristic_delays import play

from aspflat.model.restrictions import Closure, Section
from aspflat.model.scoring import SCORINGS


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_plans_are_valid(objective):
    for seed in range(24):
        planner = planned(railway_instance(seed), objective, rounds=0)
        assert_sound(planner)
        planner.improve(NEVER, threads=1 + seed % 2, rounds=20)
        assert_sound(planner)


@pytest.mark.parametrize("fact", RAILWAY)
def test_a_train_alone_gets_the_best_run(fact):
    for seed in range(40):
        problem, objective = railway_instance(seed, 1, (12,), (fact,)), ("punctuality", "reward")[seed % 2]
        assert reckoned(planned(problem, objective, rounds=30)) == optimum(problem, objective), seed


def crowd_in_sections(seed):
    problem, rng = crowded_grid(seed, on_map=False), random.Random(seed)
    cells = sorted(set(map(problem.network.cell, range(problem.network.size))))
    some = (Section(f"s{n}", tuple(rng.sample(cells, 12)), rng.randint(1, 4)) for n in range(6))
    return replace(problem, sections=(*some, Section("all", tuple(cells), 6)), section_gap=seed % 2)


@pytest.mark.parametrize("seed", range(2))
def test_a_crowd_keeps_to_overlapping_sections_while_it_anneals_and_is_delayed(seed):
    planner = planned(crowd_in_sections(seed))
    planner.improve(soon(planner), 2)
    assert_sound(planner)
    assert play(planner, random.Random(seed), rounds=4 * seed, threads=2).left_out == []


@pytest.mark.parametrize("rounds", [0, 4])
def test_no_delay_overfills_a_section_or_loses_a_via_point(rounds):
    for seed in range(20):
        problem = railway_instance(seed, horizons=(None,), facts=("sections", "via", "weights"))
        problem = replace(problem, scoring=SCORINGS["default"], section_gap=seed % 2)
        play(planned(problem, "punctuality", rounds=5), random.Random(seed), rounds)


def test_a_delayed_train_waits_where_it_may_and_lets_a_closure_pass():
    network = rails("<------>")
    problem = instance(network, train(network, (0, 1, "e"), (0, 6)), closures=(Closure((0, 5), 8, 20),))
    planner = planned(replace(problem, wait_limits={(0, 4): 0, (0, 3): 2}))
    assert planner.run(0).steps == (2, 3, 4, 5, 6, 7)
    planner.advance(2, made=[1], ready=[5])
    assert planner.run(0).steps == (2, 5, 17, 20, 21, 22)
