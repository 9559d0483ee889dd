"""Taboos, judged from the model's holdings, and tolls, judged by trying all steps."""

import math
import random

import pytest
from drawing import grid, instance, rails, state, train
from planning import NEVER, assert_sound, broken_taboos, mixed_instance, planned

import aspflat
from aspflat.engines.heuristic.parameters import HeuristicParameters
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.plan import Plan, Run
from aspflat.model.taboo import EVERY_TRAIN, Taboo, Toll, pinning
from aspflat.model.train import FOREVER


def taboo_against(rng, index, run):
    """One that the run breaks."""
    visit = rng.randrange(len(run.states))
    kind = rng.choice(("at", "occupy", "arrive", "move" if visit else "depart"))
    step = run.steps[-1 if kind == "arrive" else visit]
    first, last = step - rng.randrange(3), rng.choice((step, step + 1, step + 4, FOREVER))
    if kind == "move":
        return Taboo(index, kind, first, last, run.states[visit - 1], run.states[visit])
    return Taboo(index, kind, first, last, run.states[visit])


def test_replanned_trains_obey_all_taboos():
    rerouted = 0
    for seed in range(60):
        rng, planner, taboos = random.Random(seed), planned(mixed_instance(seed), rounds=0), []
        for _ in range(3):
            running = [(index, run) for index, run in enumerate(planner.plan().runs) if len(run.states) > 1]
            if not running:
                break
            taboos.append(taboo := taboo_against(rng, *rng.choice(running)))
            if taboo.first <= 0:
                taboos.pop()
                continue
            assert broken_taboos(planner, taboos) == [taboo]
            planner.forbid([taboo])
            planner.replan([taboo.train], NEVER)
            rerouted += planner.run(taboo.train).arrival is not None
            planner.improve(NEVER, rounds=10)
            assert_sound(planner)
            assert broken_taboos(planner, taboos) == [], seed
    assert rerouted > 50


def test_a_train_waits_no_longer_than_the_taboo_lasts_and_allow_all_lifts_it():
    network = rails("<----->")
    parameters = HeuristicParameters(without=frozenset({"any wait"}))
    planner = planned(instance(network, train(network, (0, 1, "e"), (0, 5))), parameters=parameters)
    planner.forbid([Taboo(0, "at", 0, 9, state(network, 0, 3, "e"))])
    planner.improve(NEVER, rounds=5)
    assert planner.run(0).steps == (2, 3, 10, 11, 12)
    planner.restrict(())
    planner.improve(NEVER, rounds=5)
    assert planner.run(0).arrival == 6


def test_a_taboo_binds_only_its_train_and_replan_moves_no_other():
    network = rails("<----->")
    planner = planned(instance(network, *[train(network, (0, 1, "e"), (0, 5))] * 2, horizon=30))
    other = planner.run(1)
    planner.forbid([Taboo(0, "depart", 0, FOREVER)])
    planner.replan([0], NEVER)
    assert planner.plan().left_out == [0]
    assert planner.run(1) == other


def test_a_delayed_train_is_pushed_past_a_closure():
    network = rails("<----->")
    planner = planned(instance(network, train(network, (0, 1, "e"), (0, 5), length=2)))
    planner.forbid([Taboo(0, "occupy", 8, 20, state(network, 0, 3, "e"))])
    planner.advance(2, made=[1], ready=[6])
    assert planner.run(0).steps == (2, 6, 21, 22, 23)


@pytest.mark.parametrize("timed", [False, True])
def test_a_pinned_train_keeps_to_its_detour(timed, rules):
    loop = aspflat.load("passing_loop").only([0])
    detour = aspflat.solve(loop, rules=rules(":- not visits(0,(0,4)). :- departs(0,S), S < 6."), verify=False).plan
    planner = Planner(loop, "flowtime", 0)
    planner.forbid(pinning(loop.network, 0, detour.runs[0], timed))
    planner.prioritize(math.inf)
    assert planner.run(0).states == detour.runs[0].states
    assert (planner.run(0).steps == detour.runs[0].steps) == timed


def test_a_pinned_train_may_not_wait_in_place_of_its_loop():
    hall = grid("...\n...")
    alone = instance(hall, train(hall, (0, 0), (0, 2)), horizon=20)
    cells = [(0, 0), (0, 1), (1, 1), (0, 1), (0, 2)]
    run = Run(tuple(hall.states_at(cell)[0] for cell in cells), (1, 2, 3, 4, 5))
    waiting = Run((*run.states[:2], run.states[-1]), (1, 2, 5))
    taboos, planner = list(pinning(hall, 0, run, timed=False)), Planner(alone, "flowtime", 0)
    for candidate, is_allowed in ((run, True), (waiting, False)):
        planner.adopt(Plan((candidate,)))
        assert (not list(broken_taboos(planner, taboos))) == is_allowed


@pytest.mark.parametrize("seed", range(30))
def test_a_train_alone_takes_the_cheapest_departure_and_arrival(seed):
    rng, line = random.Random(seed), rails("<----->")
    planner = Planner(instance(line, train(line, (0, 1, "e"), (0, 5)), horizon=40), "flowtime")

    def span():
        return (
            rng.choice((0, EVERY_TRAIN)),
            rng.choice(("depart", "arrive")),
            (first := rng.randrange(25)),
            first + rng.randrange(9),
        )

    def hits(one, departure, arrival):
        return one.first <= (departure if one.kind == "depart" else arrival) <= one.last

    def cost(departure, arrival):
        return arrival + sum(toll.weight for toll in tolls if hits(toll, departure, arrival))

    taboos, tolls = [Taboo(*span()) for _ in range(4)], [Toll(*span(), rng.randint(-20, 30), 1) for _ in range(8)]
    journeys = [(departure, arrival) for departure in range(2, 37) for arrival in range(departure + 4, 41)]
    journeys = [journey for journey in journeys if not any(hits(taboo, *journey) for taboo in taboos)]
    planner.restrict(taboos, tolls)
    planner.replan([0], NEVER)
    assert_sound(planner)
    found = planner.run(0).steps[0], planner.run(0).arrival
    assert found in journeys
    assert cost(*found) == min(cost(*journey) for journey in journeys)
