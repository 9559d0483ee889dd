"""Flatland's official baseline, played with the same breakdowns as `aspflat run`."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout

from flatland_baselines.deadlock_avoidance_heuristic.policy import deadlock_avoidance_policy

from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.objective import figures
from aspflat.simulator.environment import build_env


def play_baseline(instance: Instance, policy_name: str, seed: int) -> Json:
    """One episode under a policy of flatland-baselines, summed up under the keys that `aspflat run --json` uses."""
    env = build_env(instance, seed)
    if instance.network.limits or any(train.length > 1 or train.at_goal != "vanish" for train in instance.trains):
        raise InputError("the baseline knows no long trains, speed limits or trains that stay at their goal")
    if instance.is_restricted or any(train.via for train in instance.trains):
        raise InputError("the baseline knows no closures, wait limits, sections or via points")
    if instance.horizon is None:
        raise InputError("the baseline needs an episode's end, as it may never bring every train home")
    policy = getattr(deadlock_avoidance_policy, policy_name)(seed=seed)
    handles = env.get_agent_handles()
    totals = [0.0] * len(handles)
    with redirect_stdout(sys.stderr):
        while not env.dones["__all__"]:
            for handle, reward in env.step(policy.act_many(handles, [env] * len(handles)))[1].items():
                totals[handle] += reward
    trains = zip(env.agents, instance.trains, strict=True)
    arrivals = [(train, int(agent.arrival_time)) for agent, train in trains if agent.arrival_time is not None]
    reward = env.rewards.normalize(*totals, num_agents=len(totals), max_episode_steps=instance.horizon)
    return {
        "trains": len(handles),
        **figures(arrivals),
        "reward": round(float(reward), 4),
    }
