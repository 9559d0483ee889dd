"""Several instances through the breakdowns of several seeds: the sums for each seed, their mean and their spread.

    python benchmarks/episodes.py Test_0[3-7]/Level_0.pkl --seeds 11,12,13 --objective punctuality

The policy plays in Flatland's own environment. Trains that do not arrive are counted where the episode's end finds
them. Runs differ even for one seed, so compare sums, and tune on other seeds than those that you report.
"""

import argparse
import statistics
import time
from pathlib import Path

import numpy as np
from flatland.envs.persistence import RailEnvPersister
from flatland.envs.rewards import ECML2026Rewards

from aspflat.policy import AspflatPolicy

COLUMNS = ("arrive", "in the depot", "on the map", "reward")


def play(path: Path, seed: int, policy: AspflatPolicy, is_ecml: bool) -> tuple[list[float], float]:
    """The figures of COLUMNS, and the seconds of the slowest step after the first."""
    env, _ = RailEnvPersister.load_new(str(path), rewards=ECML2026Rewards() if is_ecml else None)
    env.np_random, handles = np.random.RandomState(seed), env.get_agent_handles()
    rewards, thinking = np.zeros(len(handles)), []
    while not env.dones["__all__"]:
        began = time.monotonic()
        actions = policy.act_many(handles, [env] * len(handles))
        thinking.append(time.monotonic() - began)
        rewards += [float(reward) for _, reward in sorted(env.step(actions)[1].items())]
    out = [agent.current_configuration is None for agent in env.agents if agent.arrival_time is None]
    reward = env.rewards.normalize(*rewards, num_agents=len(handles), max_episode_steps=env._max_episode_steps)
    return [len(handles) - len(out), sum(out), len(out) - sum(out), reward], max(thinking[1:], default=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("instances", nargs="+", type=Path, help="files that Flatland has saved")
    parser.add_argument("--seeds", default="11,12,13")
    parser.add_argument("--objective", default="punctuality")
    parser.add_argument("--ecml", action="store_true", help="score as in ECML 2026")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--step-limit", type=float, default=0.02)
    parser.add_argument("--episode-time", type=float)
    given = parser.parse_args()
    policy = AspflatPolicy(given.time_limit, given.step_limit, given.objective, episode_time=given.episode_time)
    sums = []
    for seed in map(int, given.seeds.split(",")):
        sums.append(np.zeros(len(COLUMNS)))
        for path in given.instances:
            figures, slowest = play(path, seed, policy, given.ecml)
            sums[-1] += figures
            named = ", ".join(f"{name} {round(value, 4)}" for name, value in zip(COLUMNS, figures, strict=True))
            print(f"{path}, seed {seed}: {named}; slowest step {slowest:.2f} s", flush=True)
    for name, values in zip(COLUMNS, np.transpose(sums).tolist(), strict=True):
        spread = f" ± {statistics.stdev(values):.3f}" if len(values) > 1 else ""
        print(f"{name}: {sum(values):.6g} in all; for each seed {statistics.mean(values):.3f}{spread}")


if __name__ == "__main__":
    main()
