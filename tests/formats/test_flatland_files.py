import os
import pickle
import subprocess
import sys
from fractions import Fraction

import msgpack
import pytest
from flatland.core.env_observation_builder import DummyObservationBuilder
from flatland.env_generation.env_generator import env_generator
from flatland.envs.persistence import RailEnvPersister

from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.flatland_files import parse_environment
from aspflat.formats.load import load
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LINE = [[4, 1025, 1025, 256]]


def new_env(**options):
    speeds = {0.33: 0.5, 0.6: 0.5}
    observations = DummyObservationBuilder()
    return env_generator(
        5, 35, 35, 3, 2, seed=3, line_length=3, speed_ratios=speeds, obs_builder_object=observations, **options
    )[0]


@pytest.fixture(scope="module")
def env():
    return new_env()


@pytest.mark.parametrize("protocol", [2, 4, 5])
@pytest.mark.parametrize("whole", [False, True])
def test_a_saved_environment_reads_as_flatland_has_it(env, protocol, whole):
    read = parse_environment(pickle.dumps(env if whole else RailEnvPersister.get_full_state(env), protocol), "saved")
    network = read.network

    def places(states):
        return {(network.cell(state), network.heading[state]) for state in states}

    assert (network.tiles == env.rail.grid).all()
    assert (read.horizon, read.breakdowns) == (env._max_episode_steps, (Breakdowns(1 / 540, 20, 50),))
    assert read.has_stops
    for train, agent in zip(read.trains, env.agents, strict=True):
        assert (places([train.start]), places(train.goals)) == ({agent.initial_configuration}, agent.targets)
        assert (train.earliest_departure, train.latest_arrival) == (agent.earliest_departure, agent.latest_arrival)
        assert train.speed == agent.speed_counter.max_speed
        platforms = [{(each.position, each.direction) for each in group} for group in agent.waypoints[1:-1]]
        assert [places(stop.platforms) for stop in train.stops] == platforms
        assert [stop.latest_arrival for stop in train.stops] == agent.waypoints_latest_arrival[1:-1]
        assert [stop.earliest_departure for stop in train.stops] == agent.waypoints_earliest_departure[1:-1]
    assert parse_facts(instance_facts(read)).trains == read.trains


def test_reading_does_not_import_flatland(env, tmp_path):
    RailEnvPersister.save(env, tmp_path / "env.pkl")
    code = "import sys; from aspflat.formats.load import load; load(sys.argv[1]); print('flatland' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "env.pkl"]).strip() == b"False"


def test_msgpack_is_known_by_its_content_and_its_trains_stand_on_the_map(tmp_path):
    agent = [[0, 1], 1, [0, 2], 0, {b"speed": 0.33}, {}]
    (tmp_path / "old.pkl").write_bytes(msgpack.packb({b"grid": LINE, b"agents_static": [agent], b"agents": []}))
    read = load(tmp_path / "old.pkl")
    assert (read.horizon, read.trains[0].on_map, read.trains[0].speed) == (None, True, Fraction(1, 3))


def test_the_agents_of_flatland_2():
    agent = ((0, 1), 1, 1, (0, 2), False, {"speed": 0.5}, {}, 0, 0, None, None, None)
    (train,) = parse_environment(pickle.dumps({"grid": LINE, "agents": [agent]}), "old").trains
    assert (train.target, train.speed, train.on_map, train.latest_arrival) == ((0, 2), Fraction(1, 2), False, None)


def test_a_pickle_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    (tmp_path / "trap.pkl").write_bytes(pickle.dumps({"grid": LINE, "agents": [Trap()]}))
    with pytest.raises(InputError, match=r"trap\.pkl: the pickle asks for \w+\.mkdir"):
        load(tmp_path / "trap.pkl")
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("name", ["subprocess.Popen", "mine.MalfunctionEffectsGenerator", "flatland.envs.Storms"])
def test_unknown_effects_are_refused_by_name(env, name):
    effects = {
        "cls": "flatland.core.effects_generator.MultiEffectsGeneratorWrapped",
        "specs": {"args": [{"cls": name}]},
    }
    with pytest.raises(InputError, match=name):
        parse_environment(pickle.dumps({**RailEnvPersister.get_full_state(env), "effects_generator": effects}), "x")


def test_what_the_model_lacks_is_refused_or_noted():
    env = new_env(acceleration_delta=0.2)
    with pytest.raises(InputError, match="acceleration_delta"):
        parse_environment(pickle.dumps(env), "x")
    env.step({})
    (note,) = parse_environment(pickle.dumps(RailEnvPersister.get_full_state(env)), "x").notes
    assert "after its episode had begun" in note
