"""Pushing a plan later, and searching on from there."""

import random
from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from itertools import count

import pytest
from drawing import instance, rails, train
from planning import NEVER, crowded_grid, mixed_instance, planned

from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.scoring import SCORINGS


def turns(problem, plan):
    """For each resource, the trains in the order in which they enter it."""
    entries = defaultdict(list)
    for index, run in enumerate(plan.runs):
        for state, step in zip(run.states, run.steps, strict=True):
            entries[problem.network.resource[state]].append((step, index))
    return {resource: [index for _, index in sorted(found)] for resource, found in entries.items()}


def play(planner, rng, rounds, threads=1):
    """Run the plan to its end with random breakdowns, checking it at every step. For None, nobody searches."""
    problem = planner.instance
    ready = [0] * len(problem.trains)
    for now in count(1):
        before = planner.plan()
        made = [
            bisect_right(run.steps, now) or train.on_map for run, train in zip(before.runs, problem.trains, strict=True)
        ]
        for index, run in enumerate(before.runs):
            can_stand = not 0 < made[index] <= len(run.states) or problem.may_wait[run.states[made[index] - 1]]
            if now < 25 and can_stand and rng.random() < 0.08:
                ready[index] = now + rng.randrange(2, 7)
        planner.advance(now, made, ready)
        if rounds is None:
            assert turns(problem, planner.plan()) == turns(problem, before)
        else:
            planner.improve(NEVER, threads, rounds)
        after = planner.plan()
        assert check_plan(problem, after, may_leave_early=True) is None
        for old, new, done, first, onward in zip(
            before.runs, after.runs, made, ready, zip(*planner.next_moves(), strict=True), strict=True
        ):
            if old.states:
                assert (new.states[:done], new.steps[:done]) == (old.states[:done], old.steps[:done])
                assert new.arrival is not None or done == 0
            assert all(step >= max(first, now + 1) for step in new.steps[done:])
            assert onward == next(zip(new.states[done:], new.steps[done:], strict=True), (-1, -1))
        if planner.next_moves().steps.max() < 0:
            return after


@pytest.mark.parametrize("rounds", [None, 0, 4])
def test_plans_stay_valid_through_delays_and_keep_their_past(rounds):
    delayed = 0
    for seed in range(30):
        problem = replace(mixed_instance(seed, horizons=(None,)), scoring=SCORINGS["default"])
        planner = planned(problem, "punctuality", rounds=5)
        first = planner.plan()
        delayed += play(planner, random.Random(seed), rounds) != first
    assert delayed > 15


def test_a_crowd_gets_home_through_delays_on_several_threads():
    planner = planned(crowded_grid(4, on_map=False))
    assert play(planner, random.Random(4), rounds=6, threads=2).left_out == []


@pytest.mark.parametrize("threads", [1, 2])
def test_a_crowd_arrives_sooner_if_it_is_replanned(threads):
    def flowtime(rounds):
        planner = planned(crowded_grid(4, on_map=False))
        return sum(run.arrival for run in play(planner, random.Random(4), rounds, threads).runs)

    assert flowtime(5) < 0.95 * flowtime(None)


def line_with_two(**fields):
    network = rails("<----->")
    trains = train(network, (0, 1, "e"), (0, 5)), train(network, (0, 1, "e"), (0, 5), earliest_departure=3)
    return planned(instance(network, *trains, **fields))


def test_a_delay_passes_on_only_as_far_as_it_must():
    planner = line_with_two()
    unchanged = planner.fingerprints()
    planner.advance(3, made=[2, 0], ready=[5, 0])
    assert [run.steps for run in planner.plan().runs] == [(2, 3, 5, 6, 7), (4, 5, 6, 7, 8)]
    assert (planner.fingerprints() == unchanged).tolist() == [False, True]


def test_a_train_that_can_no_longer_arrive_stays_in_the_depot_and_delays_nobody():
    planner = line_with_two(horizon=10)
    planner.advance(1, made=[0, 0], ready=[9, 0])
    assert [run.steps for run in planner.plan().runs] == [(), (4, 5, 6, 7, 8)]


def test_a_train_on_the_map_keeps_its_route_past_the_end():
    planner = line_with_two(horizon=10)
    planner.advance(2, made=[1, 0], ready=[20, 0])
    planner.improve(NEVER, rounds=10)
    assert [run.arrival for run in planner.plan().runs] == [23, None]


def test_a_pushed_train_waits_before_a_symmetric_switch_and_not_on_it():
    network = rails("<-T-->\n  |\n  |\n  v")
    ahead = train(network, (0, 3, "e"), (0, 5), on_map=True, earliest_departure=2)
    planner = planned(instance(network, ahead, train(network, (2, 2, "n"), (0, 4)), scoring=SCORINGS["ecml2026"]))
    planner.advance(2, made=[1, 1], ready=[12, 0])
    assert planner.run(1).steps == (2, 3, 11, 12, 13)


def test_visits_that_the_run_does_not_have_are_refused():
    with pytest.raises(ValueError, match="more visits"):
        line_with_two().advance(3, made=[9, 0], ready=[0, 0])


def test_a_buffer_before_the_episodes_end_lets_the_train_at_risk_go_first():
    line = rails("<-------->")
    pair = instance(line, train(line, (0, 1, "e"), (0, 8)), train(line, (0, 1, "e"), (0, 3), weight=9), horizon=10)
    arrivals = []
    for steps in (0, 3):
        planner = Planner(pair, "flowtime")
        planner.prioritize(NEVER)
        planner.keep_buffer(steps)
        planner.improve(NEVER, rounds=50)
        arrivals.append(planner.arrivals().tolist())
    assert arrivals == [[10, 4], [9, 5]]
