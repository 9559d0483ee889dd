import random
from dataclasses import replace
from fractions import Fraction

import pytest
from drawing import PASSING_LOOP, grid, instance, rails, random_instance, state, train

from aspflat.checks.replay import judge_actions, verify
from aspflat.model.actions import ACTIONS
from aspflat.model.plan import Plan, Run
from aspflat.model.reward import predicted_reward
from aspflat.model.train import Stop
from aspflat.simulator.environment import build_env

LOOP = rails(PASSING_LOOP)
LINE = rails("<------>")
MEETING = instance(LOOP, train(LOOP, (1, 1, "e"), (1, 6)), train(LOOP, (1, 5, "w"), (1, 0)), horizon=20)
NAMES = dict(zip(".LFRW", ACTIONS, strict=True))


def actions(*scripts):
    return {(t, step): NAMES[letter] for t, script in enumerate(scripts) for step, letter in enumerate(script)}


PASSING = actions(".FFLFFFFFF", ".FFFFWFFFF")


def test_actions_that_bring_all_trains_home_are_accepted():
    record = judge_actions(MEETING, PASSING)
    assert record.failure is None
    assert [run.arrival for run in record.plan.runs] == [9, 8]
    assert verify(MEETING, record.plan, PASSING) is None


def test_a_head_on_collision_names_both_trains_and_the_point_of_no_return():
    failure = judge_actions(MEETING, actions(".FFFFFFF", ".FFWWFFF")).failure
    assert (failure.train, failure.step, failure.cell) == (0, 5, (1, 3))
    assert "it would collide with train 1, which stays on (1, 4)" in failure.message
    assert "trains 0 and 1 are deadlocked" not in failure.message  # Train 1 can still take the loop.
    opposed = instance(LINE, train(LINE, (0, 1, "e"), (0, 7)), train(LINE, (0, 6, "w"), (0, 0)))
    message = judge_actions(opposed, actions(".FFFFFF", "..FFFFF")).failure.message
    assert "trains 0 and 1 are deadlocked, which was unavoidable from step 3 on" in message


@pytest.mark.parametrize(
    ("scripts", "words"),
    [
        ((".FLLFFFFFF", ""), "no left turn there, so it went on to (1, 2), which has one"),
        ((".FFW", ""), "does not reach its target (1, 6): from step 4 on it stands on (1, 2)"),
        (("FFLFFF", ""), "moves before action step 1 had no effect"),
        (("F", ""), "never leaves its depot"),
        ((".FFFFF", ".FFFFF"), "collide with train 0, which enters (1, 3) at the same step"),
    ],
)
def test_failures_are_explained(scripts, words):
    assert words in judge_actions(MEETING, actions(*scripts)).failure.message


def test_a_train_without_actions_is_left_out_and_no_failure():
    record = judge_actions(MEETING, actions(".FFFFFF"))
    assert (record.failure, record.plan.left_out) == (None, [1])


def test_a_train_that_circles_for_ever_ends_the_replay():
    ring = rails("r7.<>\nLJ")
    failure = judge_actions(instance(ring, train(ring, (0, 1, "e"), (0, 4))), actions(".F")).failure
    assert "long after its last action" in failure.message


def test_verify_reports_the_first_departure_from_the_plan():
    plan = judge_actions(MEETING, PASSING).plan
    failure = verify(MEETING, plan, {**PASSING, (0, 3): "wait"})
    assert (failure.train, failure.step, failure.cell) == (0, 4, (1, 2))
    assert "told wait (action step 3). The plan has it on (0, 2), but it stayed where it was" in failure.message
    assert "do_nothing keeps a moving train going" in verify(MEETING, plan, {**PASSING, (1, 5): "do_nothing"}).message


def test_verify_reports_a_planned_collision_from_the_simulator():
    alone = [judge_actions(MEETING, told).plan for told in (actions(".FFFFFF"), actions("", ".FFFFFF"))]
    failure = verify(MEETING, Plan((alone[0].runs[0], alone[1].runs[1])), actions(".FFFFFF", ".FFFFFF"))
    assert (failure.train, failure.step) == (1, 4)
    assert "it would collide with train 0" in failure.message


def test_a_planned_halt_must_be_a_real_one():
    stopping = instance(LINE, train(LINE, (0, 1, "e"), (0, 3), stops=(Stop((state(LINE, 0, 2, "e"),)),)))
    plan = judge_actions(stopping, actions(".FFWF")).plan
    assert plan.runs[0].halts == (1,)
    assert verify(stopping, plan, actions(".FFWF")) is None
    slow = replace(stopping, trains=(replace(stopping.trains[0], speed=Fraction(1, 2)),))
    rolling = judge_actions(slow, actions(".FFFFF")).plan.runs[0]
    assert "stop 1 is not served" in verify(slow, Plan((replace(rolling, halts=(1,)),)), actions(".FFFFF")).message


def test_bodies_and_grids_go_to_the_checker():
    queue = instance(LINE, train(LINE, (0, 2, "e"), (0, 6), length=3), train(LINE, (0, 1, "e"), (0, 5)))
    assert "colliding with train 0" in judge_actions(queue, actions(".FFFFF", ".FFFFF")).failure.message
    field = grid("...")
    walker = instance(field, train(field, (0, 0), (0, 2), on_map=True))
    assert verify(walker, Plan((Run((0, 1, 2), (0, 1, 2)),)), {}) is None
    assert verify(walker, Plan((Run((0, 2), (0, 1)),)), {}) is not None


@pytest.mark.parametrize("seed", range(60))
def test_the_lean_replay_sees_what_a_plain_environment_sees(seed):
    rng = random.Random(seed)
    problem = random_instance(seed, speeds=True, stops=True, crossings=True, starts=True)
    scripts = [("." * rng.randrange(5) + "".join(rng.choices("FFFFLRW.", k=14)))[:14] for _ in problem.trains]
    record = judge_actions(problem, actions(*scripts))
    env, totals = build_env(problem), [0.0] * len(scripts)
    while not env.dones["__all__"]:
        told = {t: ACTIONS[NAMES[script[env._elapsed_steps]]] for t, script in enumerate(scripts)}
        totals = [total + reward for total, reward in zip(totals, env.step(told)[1].values(), strict=True)]
    assert [run.arrival for run in record.plan.runs] == [agent.arrival_time for agent in env.agents]
    reward = env.rewards.normalize(*totals, num_agents=len(totals), max_episode_steps=14)
    assert record.summary["reward"] == pytest.approx(reward)
    journeys = zip(problem.trains, record.plan.runs, strict=True)
    if not any(details.stops and (details.on_map or run.stranded) for details, run in journeys):
        assert predicted_reward(problem, record.plan) == pytest.approx(reward)
