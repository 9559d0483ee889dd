from dataclasses import replace
from fractions import Fraction

import pytest
from drawing import grid, instance, rails, random_instance, train
from flatland.core.effects_generator import EffectsGenerator
from flatland.envs.grid.distance_map import DistanceMap
from flatland.envs.rail_env import RailEnv
from flatland.envs.rewards import BaseECML2026Rewards, DefaultRewards, ECML2026Rewards, PunctualityRewards
from flatland.envs.step_utils.speed_counter import SpeedCounter

from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns
from aspflat.simulator.environment import build_env, instance_of

BEND = rails("<-7\n  v")
ONE = instance(BEND, train(BEND, (0, 1, "e"), (1, 2)))


@pytest.mark.parametrize("seed", range(30))
def test_an_instance_survives_the_way_through_an_environment(seed):
    problem = random_instance(seed, speeds=True, stops=True, crossings=True)
    problem = replace(problem, breakdowns=(Breakdowns(0.1, 2, 5, at_stops=True), Breakdowns(0.01, 20, 50, earliest=3)))
    back = instance_of(build_env(problem, seed))
    assert (back.trains, back.horizon, back.breakdowns) == (problem.trains, problem.horizon, problem.breakdowns)
    assert back.network.crossings == problem.network.crossings


@pytest.mark.parametrize("seed", range(30))
def test_rewards_are_those_of_flatlands_own_distance_map(seed):
    problem = random_instance(seed, speeds=True, starts=True, horizon=3)
    ours, theirs = build_env(problem), build_env(problem)
    theirs.distance_map = DistanceMap([], *problem.network.tiles.shape)
    theirs.distance_map.reset(theirs.agents, theirs.rail)
    while not ours.dones["__all__"]:
        assert ours.step({0: 2})[1] == theirs.step({0: 2})[1]


@pytest.mark.parametrize(
    ("rewards", "name"),
    [
        (ECML2026Rewards(), "ecml2026"),
        (BaseECML2026Rewards(), "ecml2026"),
        (DefaultRewards(collision_factor=3), "custom"),
        (PunctualityRewards(), "default"),
    ],
)
def test_scoring_comes_from_the_environment(rewards, name):
    env = build_env(ONE)
    env.rewards = rewards
    assert instance_of(env).scoring.name == name


@pytest.mark.parametrize(("name", "value"), [("acceleration_delta", 0.2), ("braking_delta", -0.2)])
def test_gradual_speed_changes_are_refused_by_name(name, value):
    env = build_env(ONE)
    setattr(env, name, value)
    with pytest.raises(InputError, match=name):
        instance_of(env)


def test_a_slow_start_is_refused_only_on_a_bend():
    env = build_env(instance(BEND, ONE.trains[0], train(BEND, (0, 2, "e"), (1, 2))))
    for agent in env.agents:
        agent.speed_counter = SpeedCounter(Fraction(1, 4), Fraction(1))
    with pytest.raises(InputError, match="train 1 has an initial speed below its max_speed"):
        instance_of(env)
    assert instance_of(env, any_initial_speed=True).trains[1].speed == 1


def test_trains_that_are_not_removed_stay_on_their_goal():
    env = build_env(ONE)
    env.remove_agents_at_target = False
    assert instance_of(env).trains[0].at_goal == "shrink"


def test_unknown_effects_are_noted_and_taken_for_breakdowns():
    env = build_env(ONE)
    env.effects_generator = type("Weather", (EffectsGenerator,), {})()
    problem = instance_of(env)
    assert problem.breakdowns
    assert "effects" in problem.notes[0]


def test_what_is_no_rail_episode_is_refused():
    with pytest.raises(InputError, match="reset"):
        instance_of(RailEnv(30, 30))
    field = grid("..")
    with pytest.raises(InputError, match="grid"):
        build_env(instance(field, train(field, (0, 0), (0, 1))))
