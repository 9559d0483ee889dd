import copy
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from drawing import PASSING_LOOP, instance, rails, state, train
from flatland.env_generation.env_generator import env_generator
from flatland.envs.graph_rail_env import GraphRailEnv
from flatland.envs.observations import FullEnvObservation
from flatland.envs.rewards import ECML2026Rewards
from flatland.envs.step_utils.speed_counter import SpeedCounter
from flatland.trajectories.trajectories import Trajectory

import aspflat
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns
from aspflat.model.train import Stop
from aspflat.policy import AspflatPolicy
from aspflat.simulator.environment import build_env

LOOP = rails(PASSING_LOOP)
MEETING = instance(LOOP, train(LOOP, (1, 1, "e"), (1, 6)), train(LOOP, (1, 5, "w"), (1, 0)), horizon=200)
RARE = (Breakdowns(1e-9, 1, 1),)


def quick(**options):
    return AspflatPolicy(**{"time_limit": 600, "rounds": 10_000, "step_limit": 0.001, **options})


def drive(env, policy, meddle=lambda step, actions: actions, until=None):
    """The arrival steps, and the total reward."""
    handles, total = env.get_agent_handles(), 0
    while not env.dones["__all__"] and env._elapsed_steps != until:
        actions = policy.act_many(handles, [env] * len(handles))
        total += sum(env.step(meddle(env._elapsed_steps, actions))[1].values())
    return [agent.arrival_time for agent in env.agents], total


def test_one_policy_plays_several_episodes():
    policy, broken = quick(), replace(MEETING, breakdowns=(Breakdowns(0.2, 1, 4),))
    env = build_env(broken, 1)
    assert None not in drive(env, policy)[0]
    env.reset(regenerate_rail=False, regenerate_schedule=False)
    assert None not in drive(env, policy)[0]
    assert drive(build_env(broken.only([0])), policy)[0] == [7]


def test_copies_of_the_environment_and_repeated_questions_are_the_same_episode():
    policy, env = quick(), build_env(replace(MEETING, breakdowns=RARE), 1)
    while not env.dones["__all__"]:
        actions = policy.act_many([0, 1], [copy.copy(env)] * 2)
        assert policy.act_many([1], {1: env}) == {1: actions[1]}
        env.step(actions)
    assert sorted(agent.arrival_time for agent in env.agents) == [7, 9]


@pytest.mark.parametrize("caught_at", [1, 9, 25, 40, 60])
def test_it_takes_over_in_mid_episode(caught_at):
    problem = replace(aspflat.load("small"), horizon=2000, breakdowns=(Breakdowns(0.02, 2, 9),))
    env = build_env(replace(problem, trains=tuple(replace(t, earliest_departure=0) for t in problem.trains)), caught_at)
    drive(env, quick(rounds=2000, dispatch="order"), until=caught_at)
    assert None not in drive(env, quick(dispatch="order"))[0]


def test_it_does_not_go_back_for_a_stop_that_lies_behind():
    line = rails("<-------->")
    stops = tuple(Stop((state(line, 0, column, "e"),)) for column in (2, 6))
    env = build_env(instance(line, train(line, (0, 1, "e"), (0, 8), stops=stops), horizon=99, breakdowns=RARE), 1)
    drive(env, quick(), until=6)
    assert drive(env, quick()) == ([11], 0)


def can_both_arrive(env):
    """By brute force, on Flatland's own track. A train is on a configuration, in its "depot", or "home"."""

    def options(agent, at):
        if at in ("depot", "home"):
            return [at, agent.initial_configuration] if at == "depot" else [at]
        return ["home"] if at in agent.targets else [at, *env.rail.get_successor_configurations(at)]

    def cells(pair):
        return [at if isinstance(at, str) else at[0] for at in pair]

    todo = [tuple("home" if one.arrival_time else one.current_configuration or "depot" for one in env.agents)]
    seen = set(todo)
    for pair in todo:
        for after in set(product(*map(options, env.agents, pair))) - seen:
            one, other = cells(after)
            if isinstance(one, str) or isinstance(other, str) or (one != other and [other, one] != cells(pair)):
                seen.add(after)
                todo.append(after)
    return ("home", "home") in seen


@pytest.mark.parametrize("wrong", [1, 2, 3, 4])
@pytest.mark.parametrize("step", range(1, 7))
@pytest.mark.slow
def test_it_recovers_from_any_one_wrong_action(step, wrong, caplog):
    env = build_env(replace(MEETING, breakdowns=RARE), 1)
    policy = quick()
    drive(env, policy, lambda now, actions: {**actions, 0: wrong} if now == step else actions, until=step + 1)
    is_hopeless = not can_both_arrive(env)
    arrivals, _ = drive(env, policy)
    assert (None in arrivals, "deadlock" in caplog.text) == (is_hopeless, is_hopeless)


def test_it_reroutes_a_train_that_took_the_wrong_branch():
    env = build_env(replace(MEETING.only([0]), breakdowns=RARE), 1)
    assert drive(env, quick(), lambda now, actions: {0: 1} if now == 3 else actions)[0] == [9]


@pytest.mark.parametrize(("steps", "words"), [(2, "is unavoidable"), (4, "trains 0 and 1 are deadlocked")])
def test_it_names_a_deadlock_and_brings_the_others_home(steps, words, caplog):
    lines = rails("<------>\n<------>")
    journeys = ((0, 1, "e"), (0, 7)), ((0, 6, "w"), (0, 0)), ((1, 1, "e"), (1, 7))
    env = build_env(instance(lines, *(train(lines, *journey) for journey in journeys), horizon=12))
    for _ in range(steps):
        env.step({0: 2, 1: 2, 2: 2})
    assert drive(env, quick())[0] == [None, None, 8]
    assert words in caplog.text


def test_a_train_that_sets_out_slowly_on_a_bend_is_brought_up_to_speed():
    bend = rails("<7\n |\n v")
    env = build_env(instance(bend, train(bend, (0, 1, "e"), (2, 1)), horizon=20))
    env.agents[0].speed_counter, env.rewards = SpeedCounter(Fraction(0), Fraction(1)), ECML2026Rewards()
    assert drive(env, quick()) == ([5], 0)


def test_trains_that_are_not_removed_are_planned_round():
    line = rails("<------>")
    env = build_env(instance(line, train(line, (0, 2, "e"), (0, 4)), train(line, (0, 1, "e"), (0, 6)), horizon=30))
    env.remove_agents_at_target = False
    home, passing = drive(env, quick())[0]
    assert passing - 2 < home


def test_bad_arguments_and_observations_are_named():
    with pytest.raises(InputError, match="objective"):
        AspflatPolicy(objective="speed")
    with pytest.raises(InputError, match="step limit"):
        AspflatPolicy(step_limit=-1)
    with pytest.raises(InputError, match="FullEnvObservation"):
        quick().act_many([0], [True])
    with pytest.raises(NotImplementedError, match="act_many"):
        quick().act(build_env(MEETING))
    graph = GraphRailEnv.from_rail_env(env_generator(n_agents=2, seed=1)[0], FullEnvObservation())
    with pytest.raises(InputError, match="GraphRailEnv"):
        quick().act_many([0, 1], [graph] * 2)


@pytest.mark.slow
def test_flatlands_own_runner_drives_it(tmp_path):
    runner = [sys.executable, "-m", "flatland.trajectories.policy_runner", "--data-dir", tmp_path, "--ep-id", "one"]
    runner += ["--policy", "aspflat.policy.AspflatPolicy", "--n-agents", "2", "--seed", "3", "--snapshot-interval", "0"]
    runner += ["--obs-builder", "flatland.envs.observations.FullEnvObservation"]
    subprocess.run(runner, check=True, capture_output=True)
    assert Trajectory.load_existing(tmp_path, "one").trains_arrived_lookup()["success_rate"] == 1


def test_it_keeps_the_facts_of_its_rules(rules):
    policy = quick(rules=rules("#program instance. section(all,C) :- adjacent(C,_). via(0,1,(0,3))."))
    env, cells = build_env(replace(MEETING, breakdowns=(Breakdowns(0.2, 1, 4),)), 1), []

    def watch(step, actions):
        cells.append([agent.current_configuration[0] for agent in env.agents if agent.current_configuration])
        return actions

    assert None not in drive(env, policy, watch)[0]
    assert max(map(len, cells)) == 1
    assert [(0, 3)] in cells


def test_a_train_that_it_takes_over_still_gets_home_if_it_can_no_longer_pass_its_via_points(rules, caplog):
    env = build_env(replace(MEETING, breakdowns=RARE).only([0]), 1)
    drive(env, quick(), until=2)
    policy = quick(rules=rules("#program instance. via(0,1,(0,3)). via(0,2,(1,6)). via(0,3,(1,3))."))
    assert drive(env, policy)[0] == [7]
    assert "via points no longer count" in caplog.text


def test_it_does_not_start_without_a_lawful_plan(rules):
    with pytest.raises(InputError, match=r"no lawful plan.*mine\.lp:1"):
        drive(build_env(MEETING), quick(rules=rules(":- not runs(0). :- departs(0,_).")))
