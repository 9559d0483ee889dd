"""Files and environments as students and researchers really have them."""

import json
import pickle
import tarfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flatland.envs import malfunction_generators as generators
from flatland.envs import rewards
from flatland.envs.line_generators import sparse_line_generator
from flatland.envs.malfunction_effects_generators import ConditionalMalfunctionEffectsGenerator
from flatland.envs.persistence import RailEnvPersister
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_generators import sparse_rail_generator
from flatland.trajectories.policy_runner import PolicyRunner

import aspflat
from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.flatland_files import parse_environment
from aspflat.formats.own_facts import all_facts, as_written
from aspflat.formats.plan_files import PlanFile, actions_among
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns
from aspflat.policy import AspflatPolicy
from aspflat.simulator.environment import instance_of
from aspflat.simulator.simulation import Simulation

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
RELEASES = Path(__file__).parents[1] / "fixtures" / "flatland" / "releases.tar.xz"
TRACK = "cell((0,0),4). cell((0,1),1025). cell((0,2),1025). cell((0,3),1025). cell((0,4),256).\n"
LINE = TRACK + "global(20). start(0,(0,1),1,e). end(0,(0,3),9).\n"


def new_env(speed=1.0, **options):
    rail, line = sparse_rail_generator(max_num_cities=2, seed=1, grid_mode=True), sparse_line_generator({speed: 1.0})
    env = RailEnv(24, 24, rail_generator=rail, line_generator=line, number_of_agents=2, **options)
    env.reset(random_seed=1)
    return env


def saved(env, **changes):
    return parse_environment(pickle.dumps({**RailEnvPersister.get_full_state(env), **changes}), "saved")


def test_each_release_of_flatland_saved_both_ways():
    with tarfile.open(RELEASES) as archive:
        files = {member.name: archive.extractfile(member).read() for member in archive if member.isfile()}
    pickles = [name for name in files if name.endswith(".pkl")]
    for kind in ("saved", "whole"):
        assert {name[:3] for name in pickles if kind in name} == {"3.0", "4.0", "4.1", "4.2", "4.3"}
    for name in pickles:
        read, expected = parse_environment(files[name], name), json.loads(files[f"{Path(name).parent}/expected.json"])
        trains = [[list(read.network.cell(t.start)), t.earliest_departure, t.latest_arrival] for t in read.trains]
        assert {"bits": read.network.tiles.sum(), "horizon": read.horizon, "trains": trains} == expected, name
        assert read.breakdowns == (Breakdowns(0.01, 2, 5),) or "breakdowns" in read.notes[0], name


@pytest.mark.parametrize("kind", ["PunctualityRewards", "BasicMultiObjectiveRewards", "DelayRewards"])
def test_a_whole_environment_with_other_rewards(kind):
    read = parse_environment(pickle.dumps(new_env(rewards=getattr(rewards, kind)())), "whole")
    assert (len(read.trains), read.scoring.name) == (2, "default")
    assert "rewards are not read" in read.notes[0]


def test_what_flatland_has_saved_badly_is_noted():
    env = new_env()
    names = generators.MalfunctionProcessData("malfunction_rate", "min_duration", "max_duration")
    read = saved(env, malfunction=names, effects_generator=None)
    assert read.breakdowns == ()
    assert "breakdowns" in read.notes[0]
    for read in (saved(env, max_episode_steps=0), parse_facts(LINE.replace("global(20)", "global(0)"))):
        assert read.horizon is None
        assert "no end" in read.notes[0]


@pytest.mark.parametrize("speed", [2 / 3, 100 / 120, 6 / 7])
def test_a_speed_that_is_a_float_runs_as_in_flatland(speed):
    env = new_env(speed)
    result = aspflat.solve(env, engine="pp", verify=False)
    assert result.record.instance.trains[0].speed.denominator <= 1000 < Fraction(str(speed)).denominator
    numbers = {"do_nothing": 0, "move_left": 1, "move_forward": 2, "move_right": 3, "wait": 4}
    for step in range(result.summary["makespan"]):
        env.step({train: numbers[result.actions.get((train, step), "do_nothing")] for train in (0, 1)})
    assert [agent.arrival_time for agent in env.agents] == [result.visits[train][-1][2] for train in (0, 1)]


def test_the_older_generator_of_breakdowns():
    older = generators.malfunction_from_params(generators.MalfunctionParameters(0.1, 3, 6))
    assert instance_of(new_env(malfunction_generator_and_process_data=older)).breakdowns == (Breakdowns(0.1, 2, 5),)


def test_a_seed_gives_flatlands_breakdowns_beside_a_generator_with_rate_0():
    env = new_env(effects_generator=ConditionalMalfunctionEffectsGenerator(0.1, 1, 9, 2))
    simulation = Simulation(parse_facts(all_facts(saved(env))), seed=5)
    env.np_random, theirs, ours = np.random.RandomState(5), [], []
    for _ in range(env._max_episode_steps):
        env.step({})
        simulation.step({})
        theirs += [agent.malfunction_handler.malfunction_down_counter for agent in env.agents]
        ours += [at.broken for at in simulation.positions]
    assert any(theirs)
    assert ours == theirs


def test_the_policy_refuses_another_flatland_at_once(monkeypatch):
    monkeypatch.setattr("flatland.__version__", "4.2.6")
    with pytest.raises(InputError, match=r"only in Flatland 4\.3, but the installed one is 4\.2\.6"):
        AspflatPolicy()


def test_track_that_leads_nowhere_gets_one_note():
    text = LINE + "cell((1,1),32800). cell((1,3),32800)."
    assert parse_facts(text).notes == (
        "the track leads nowhere in 2 cells, first in (1, 1); no train is sent that way",
    )
    assert "nowhere in (1, 3);" in parse_facts(text + "loose_end((1,1)).").notes[0]


def test_wrapped_trains_and_headings():
    text = "agent(0). start(agent(0),(0,1),1,dir(e)). end(agent(0),(0,3),9). global(20)." + TRACK
    read = parse_facts(text)
    assert (read.trains, read.notes) == (parse_facts(LINE).trains, ())
    assert {"agent(0).", "start(agent(0),(0,1),1,dir(e))."} <= set(as_written(read).split())
    assert actions_among("action(agent(0),wait,1).", read) == {(0, 1): "wait"}
    assert parse_facts(text.replace("dir(e)", "e")).trains[0].id == "agent(0)"


def test_the_files_own_facts_reach_rules_encodings_and_the_folder(command, tmp_path):
    (tmp_path / "own.lp").write_text(LINE + "leaves(0,4). link(0,no).")
    (tmp_path / "rules.lp").write_text(":- leaves(T,S), link(T,no), departs(T,D), D <= S.\n:- at(0,(0,0),_).")
    summary = json.loads(command("solve", "own.lp", "--rules", "rules.lp", "--json", "--out", "out").stdout)
    assert (summary["status"], summary["sum_of_arrivals"], summary["verified"]) == ("optimal", 7, True)
    assert summary["warnings"] == []
    (tmp_path / "mine.lp").write_text("action(train(T),move_forward,S..S+2) :- leaves(T,S).")
    assert aspflat.solve("out/instance.lp", custom=["mine.lp"]).visits == {0: [(0, 1, 5), (0, 2, 6), (0, 3, 7)]}


def test_the_log_of_potsdams_toolkit_and_names_without_quotes(command, tmp_path):
    (tmp_path / "line.lp").write_text(LINE.replace("(0,(", '("Night Owl",('))
    rows = [f"Night Owl;{step};(0, 1);e;moving;{'move_forward' if step else 'wait'}" for step in range(4)]
    (tmp_path / "paths.csv").write_text("\n".join(["agent;timestep;position;direction;status;given_command", *rows]))
    done = command("check", "line.lp", "paths.csv")
    assert done.returncode == 0
    assert "1 of 1 arrive" in done.stdout


def test_flatlands_own_trajectory_tables(tmp_path):
    from flatland.envs.observations import FullEnvObservation

    env = new_env(obs_builder_object=FullEnvObservation())
    instance, policy = instance_of(env), AspflatPolicy(time_limit=600, rounds=1000, step_limit=0)
    played = PolicyRunner.create_from_policy(policy, data_dir=tmp_path, env=env, snapshot_interval=0)
    simulation, actions = Simulation(instance), PlanFile(next(tmp_path.rglob("*action.tsv"))).actions(instance)
    while not simulation.is_over:
        simulation.step({train: actions.get((train, simulation.now), "do_nothing") for train in (0, 1)})
    arrivals = [agent.arrival_time for agent in played.load_env(start_step=simulation.now).agents]
    assert [run.arrival for run in simulation.plan().runs] == arrivals != [None] * 2
    with pytest.raises(InputError, match="no column action"):
        PlanFile(next(tmp_path.rglob("*positions.tsv"))).actions(instance)
    with pytest.raises(InputError, match="no column train and no column action"):
        PlanFile(next(tmp_path.rglob("*arrived.tsv"))).actions(instance)


def test_sloppy_scenarios(command, tmp_path):
    (tmp_path / "yard.map").write_text("type octile\nheight 2\nwidth 3\nmap\n...\n...\n")
    tasks = ["0 yard 9 9 0 0 2 1 3", "0 yard 9 9 1 0 0 1 2", "0 yard 9 9 0 0 2 0 2"]
    (tmp_path / "a.scen").write_text("\n".join(["version 1", *tasks]))
    done = command("facts", "a.scen", "--trains", "2")
    assert (done.returncode, done.stdout.count("start(")) == (0, 2)
    assert "9 wide and 9 high" in done.stderr
    with pytest.raises(InputError, match="where train 0 stands"):
        aspflat.load("a.scen")
    (tmp_path / "a.scen").write_text("version 1\n0 yard 9 9 0 0 8 8 3")
    with pytest.raises(InputError, match="9 wide and 9 high"):
        aspflat.load("a.scen")
    (tmp_path / "a.lp").write_text(LINE + "start(1,(7,7),0,e). end(1,(0,2)).")
    assert len(aspflat.load("a.lp", trains=1).trains) == 1
