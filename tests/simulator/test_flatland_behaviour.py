"""What aspflat relies on in Flatland 4.3, pinned against RailEnv itself."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from drawing import instance, rails, state, train
from flatland.core.effects_generator import EffectsGenerator
from flatland.envs.persistence import RailEnvPersister
from flatland.envs.step_utils.states import TrainState

from aspflat.model.instance import Breakdowns
from aspflat.model.scoring import SCORINGS
from aspflat.model.train import Stop
from aspflat.simulator.environment import build_env

LINE = rails("<-------->")
FORK = rails("<-T->\n  |\n  |\n  v")
ECML = SCORINGS["ecml2026"]
CODES = {".": 0, "L": 1, "F": 2, "R": 3, "W": 4}


def east(start, target, **fields):
    return train(LINE, (0, start, "e"), (0, target), **fields)


def play(env, *scripts):
    """One letter a step for each train. Returns each train's cells after every step, and its total reward."""
    cells, rewards = [[] for _ in scripts], np.zeros(len(scripts))
    for letters in zip(*scripts, strict=True):
        rewards += list(env.step(dict(enumerate(map(CODES.get, letters))))[1].values())
        for agent in env.agents:
            cells[agent.handle].append(agent.current_configuration and agent.current_configuration[0])
    return cells, rewards.tolist()


def columns(env, *scripts):
    return ["".join(str(cell[1]) if cell else "." for cell in cells) for cells in play(env, *scripts)[0]]


@pytest.mark.parametrize(("earliest", "first"), [(0, 2), (1, 2), (2, 3), (5, 6)])
def test_first_step_on_the_map(earliest, first):
    eager = east(1, 8, earliest_departure=earliest)
    assert columns(build_env(instance(LINE, eager)), "F" * 6)[0].index("1") + 1 == first == eager.first_step


def test_slow_train_spends_k_steps_in_every_cell_and_can_stop_anywhere():
    slow = instance(LINE, east(1, 8, speed=Fraction(1, 3)))
    assert columns(build_env(slow), "FFFFFFFF") == [".1112223"]
    assert columns(build_env(slow), "FFFWFWFF") == [".1111122"]


def test_distance_left_over_carries_into_the_next_cell():
    carrying = east(1, 8, speed=Fraction(3, 5))
    seen = columns(build_env(instance(LINE, carrying)), "F" * 12)[0]
    assert seen == ".11223445567"
    assert [seen.index(str(1 + cells)) - 1 for cells in range(7)] == [carrying.steps_for(cells) for cells in range(7)]


def test_a_cell_can_be_entered_as_it_is_left():
    assert columns(build_env(instance(LINE, east(1, 8), east(2, 8))), "FFFF", "FFFF") == [".123", ".234"]


def test_trains_cannot_swap():
    opposed = instance(LINE, east(1, 8), train(LINE, (0, 2, "w"), (0, 0)))
    assert columns(build_env(opposed), "FFFF", "FFFF") == [".111", ".222"]


def test_target_is_used_in_the_step_of_arrival_and_free_in_the_next():
    env = build_env(instance(LINE, east(1, 2), east(2, 8)))
    assert columns(env, "FFFF", "..FF") == [".1..", "...2"]
    assert env.agents[0].arrival_time == 3


@pytest.mark.parametrize(("script", "seen"), [("WWW", "..1"), ("...", "...")])
def test_stop_moving_after_a_breakdown_in_the_depot_puts_the_train_on_the_map(script, seen):
    env = build_env(instance(LINE, east(1, 8)))
    env.agents[0].malfunction_handler.malfunction_down_counter = 2
    assert columns(env, script) == [seen]


def test_only_a_turn_enters_the_map_facing_a_symmetric_switch():
    cells, _ = play(build_env(instance(FORK, train(FORK, (0, 2, "n"), (0, 4)))), "FFFRR")
    assert cells == [[None, None, None, (0, 2), (0, 3)]]


@pytest.mark.parametrize(("script", "penalty"), [("FFFRR", 0), ("FFWFR", 0), ("FFFWR", -250), ("FFFFR", -250)])
def test_stopping_while_facing_a_symmetric_switch_is_a_collision(script, penalty):
    env = build_env(instance(FORK, train(FORK, (1, 2, "n"), (0, 4)), scoring=ECML))
    assert play(env, script)[1] == [penalty]


def test_being_held_up_by_the_train_ahead_is_a_collision():
    env = build_env(instance(LINE, east(1, 8), east(2, 8), scoring=ECML))
    assert play(env, "FFF", "FFW")[1] == [-250, 0]


@pytest.mark.parametrize(("script", "broken", "penalty"), [("FW", 0, 0), ("FF", 0, -50), ("FW", 1, -50)])
def test_a_stop_is_served_only_in_state_stopped(script, broken, penalty):
    env = build_env(instance(LINE, east(1, 4, stops=(Stop((state(LINE, 0, 2, "e"),)),)), scoring=ECML))
    play(env, "FF" + script[0])
    env.agents[0].malfunction_handler.malfunction_down_counter = broken
    rewards = play(env, script[1] + "F" * (1 + (script[1] == "W")))[1]
    assert env.agents[0].state == TrainState.DONE
    assert rewards == [penalty]


def test_cancelling_is_cheaper_than_a_long_delay():
    problem = instance(LINE, east(1, 3, latest_arrival=4), horizon=14)
    assert play(build_env(problem), "." * 14)[1] == [-3]
    assert play(build_env(problem), "." * 11 + "FFF")[1] == [-10]


def test_loading_fills_a_dense_distance_map_and_build_env_does_not(tmp_path):
    env = build_env(instance(LINE, east(1, 3), east(2, 5), horizon=2))
    play(env, "..", "..")
    assert env.distance_map.distance_map is None
    RailEnvPersister.save(env, tmp_path / "env.pkl")
    assert RailEnvPersister.load_new(tmp_path / "env.pkl")[0].distance_map.distance_map.shape == (2, 1, 10, 4)


class Witness:
    """Stands for code that a file could bring along."""

    def __reduce__(self):
        return str.upper, ("ran",)

    def __setstate__(self, state):
        self.state = state


def test_loading_runs_what_the_file_names(tmp_path):
    (tmp_path / "env.pkl").write_bytes(pickle.dumps(Witness()))
    assert RailEnvPersister.load_env_dict(tmp_path / "env.pkl") == "RAN"
    assert isinstance(EffectsGenerator.from_state({"cls": f"{__name__}.Witness"}), Witness)


def test_breakdowns_of_an_old_file_repeat_only_with_np_random(tmp_path):
    saved = RailEnvPersister.get_full_state(build_env(instance(LINE, east(1, 8))))
    old = {key: saved[key] for key in ("grid", "agents")}
    old["malfunction"] = saved["malfunction"]._replace(malfunction_rate=0.3, min_duration=0, max_duration=1)
    (tmp_path / "old.pkl").write_bytes(pickle.dumps(old))

    def breakdowns(env):
        return [env.step({})[3]["malfunction"][0] for _ in range(200)]

    def loaded(seed=None):
        env = RailEnvPersister.load_new(tmp_path / "old.pkl")[0]
        env.np_random = env.np_random if seed is None else np.random.RandomState(seed)
        return env

    assert breakdowns(loaded()) != breakdowns(loaded())
    built = build_env(instance(LINE, east(1, 8), breakdowns=(Breakdowns(0.3, 0, 1),)), seed=5)
    assert breakdowns(loaded(5)) == breakdowns(loaded(5)) == breakdowns(built)
