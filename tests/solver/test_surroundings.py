"""Results do not depend on the working folder, on imports or on caches, and the caller's process is left alone."""

import json
import os
import pickle
import random
import subprocess
import sys
from pathlib import Path

import msgpack
import numpy as np
import pytest
from drawing import instance, rails, train
from flatland.envs.rewards import DefaultRewards

import aspflat
from aspflat.engines.state import Listener
from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.folder import read_folder
from aspflat.rules.law import Law
from aspflat.simulator.environment import build_env
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch

pytestmark = pytest.mark.fresh


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture
def cluttered(tmp_path):
    """A working folder in which, and above which, each name of the encodings and some of Python's is taken."""
    folder = tmp_path / "project" / "sub"
    for file in ENCODINGS.rglob("*.lp"):
        for place in (folder, folder.parent, folder / "parts"):
            place.mkdir(parents=True, exist_ok=True)
            (place / file.name).write_text("train(stray). :- train(_).")
    for name in ("aspflat", "clingo", "json", "pickle", "runpy"):
        (folder / f"{name}.py").write_text("raise SystemExit('imported from the working folder')")
    return folder


@pytest.mark.parametrize("engine", ["asp", "order"])
@pytest.mark.slow
def test_solving_in_a_cluttered_folder(engine, cluttered, command, tmp_path):
    command("encodings", tmp_path / "copy")
    copy = ["--encodings", tmp_path / "copy"] * (engine == "asp")
    summary = json.loads(command("solve", "passing_loop", "--json", "--engine", engine, *copy, cwd=cluttered).stdout)
    assert (summary["status"], summary["cost"], summary["verified"]) == ("optimal", [0, 0, 18], True)


@pytest.mark.slow
def test_the_other_commands_in_a_cluttered_folder(cluttered, command, tmp_path):
    assert command("run", "passing_loop", "--out", tmp_path / "out", cwd=cluttered).returncode == 0
    assert command("check", tmp_path / "out" / "instance.lp", tmp_path / "out", cwd=cluttered).returncode == 0
    assert command("bench", "passing_loop", "--engine=asp", "--out", tmp_path / "bench", cwd=cluttered).returncode == 0
    for place in (cluttered, tmp_path):
        command("viz", tmp_path / "out", "--out", "map.dot", cwd=place)
    here, there = ((place / "map.dot").read_text().rpartition("// Written")[0] for place in (cluttered, tmp_path))
    assert here
    assert sorted(here.split()) == sorted(there.split())


def test_an_include_is_the_one_that_clingo_takes_or_an_error(tmp_path):
    def included():
        return [(one.text, one.place) for one in Law.load(["rules/top.lp"]).program.as_written]

    (tmp_path / "rules").mkdir()
    (tmp_path / "rules" / "top.lp").write_text('#include "shut.lp".')
    (tmp_path / "shut.lp").write_text("here.")
    assert (included(), Law.load(["rules/top.lp"]).warnings) == ([("here.", "shut.lp:1")], ())
    (tmp_path / "rules" / "shut.lp").write_text("\nsecond.", encoding="utf-16")
    with pytest.raises(aspflat.InputError, match=r"top\.lp: line 1: shut\.lp is both beside"):
        included()
    (tmp_path / "shut.lp").unlink()
    assert included() == [("second.", "rules/shut.lp:2")]


def test_rules_are_read_once(rules):
    files = rules(":- visits(T,(0,4)).")
    law = Law.load(files)
    files[0].unlink()
    result = solve_instance(aspflat.load("passing_loop"), law, Settings(verify=False), Stopwatch(Listener()))
    assert result.summary["cost"][-1] == 23


def test_msgpack_never_runs_a_pickle_even_with_flatland_imported(tmp_path):
    class Payload:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    array = {b"nd": True, b"kind": b"O", b"type": [(b"", b"|O")], b"shape": (1,), b"data": pickle.dumps(Payload())}
    (tmp_path / "env.mpk").write_bytes(msgpack.packb({"grid": array, "agents": []}))
    assert msgpack.unpackb.__module__ == "msgpack_numpy"
    with pytest.raises(aspflat.InputError, match=r"env\.mpk"):
        aspflat.load(tmp_path / "env.mpk")
    assert not (tmp_path / "ran").exists()


def test_the_callers_generators_are_untouched():
    before = random.getstate(), np.random.get_state()[1].tolist()
    assert aspflat.solve("passing_loop").summary["verified"]
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before


def test_a_caller_without_flatland_keeps_its_msgpack():
    code = "import aspflat, msgpack; mine = msgpack.unpackb; found = aspflat.solve('passing_loop')"
    assert python(f"{code}; print(found.summary['verified'], msgpack.unpackb is mine)") == "True True\n"


def test_a_damaged_cache_is_compiled_again(tmp_path):
    (tmp_path / "kernel.py").write_text(
        "from aspflat.engines import jit\n"
        "@jit.entry\ndef twice(number: 'int') -> int:\n    return 2 * number\n"
        "jit.load_entries()\nprint(twice(4))"
    )
    options = {"cwd": tmp_path, "env": {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    assert python("import kernel", **options) == "8\n"
    for suffix, content in (("nbi", b""), ("nbc", b"\x80\x05garbage")):
        (file,) = (tmp_path / "cache").rglob(f"*.{suffix}")
        file.write_bytes(content)
        assert python("import kernel", **options) == "8\n"
        assert file.read_bytes() != content


def test_without_compilation_the_heuristic_says_why_not(command):
    refused = command("solve", "medium", env={"NUMBA_DISABLE_JIT": "1"})
    assert (refused.returncode, "NUMBA_DISABLE_JIT" in refused.stderr) == (2, True)
    assert command("solve", "passing_loop", "--engine", "asp", env={"NUMBA_DISABLE_JIT": "1"}).returncode == 0


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
@pytest.mark.parametrize("arguments", [("facts", "small"), ("facts", "dead_end"), ("encodings", "copy")])
def test_a_full_disk_is_one_line(arguments, command):
    with open("/dev/full", "w") as full:
        done = command(*arguments, stdout=full)
    assert (done.returncode, done.stderr) == (2, "aspflat: the output cannot be written: No space left on device\n")


def test_a_live_agent_ends_its_journey_on_its_targets():
    network = rails("<----->")
    env = build_env(instance(network, train(network, (0, 1, "e"), (0, 3)), horizon=20))
    env.agents[0].targets = {((0, 5), 1)}
    assert aspflat.solve(env).visits[0][-1] == (0, 5, 6)


@pytest.mark.parametrize("weights", [{"cancellation_factor": 2}, {"collision_factor": 7.5}])
def test_a_result_with_other_rewards_opens_again(weights, tmp_path):
    env = build_env(aspflat.load("passing_loop"))
    env.rewards = DefaultRewards(**weights)
    result = aspflat.solve(env, objective="reward")
    result.write(tmp_path / "out")
    assert read_folder(tmp_path / "out").instance.scoring == result.record.instance.scoring
    assert set(weights.values()) < set(result.record.instance.scoring.changes.values()) | {0}


def test_a_scoring_that_was_stored_without_its_weights_opens_with_a_note(tmp_path):
    (tmp_path / "old.lp").write_text("scoring(custom).\n" + instance_facts(aspflat.load("passing_loop")))
    assert "default" in aspflat.load(tmp_path / "old.lp").notes[0]


def test_a_plan_past_the_last_step_of_instances_opens_again(tmp_path):
    network = rails("<--->")
    result = aspflat.solve(
        instance(network, train(network, (0, 1, "e"), (0, 3), earliest_departure=10**6)), verify=False
    )
    result.write(tmp_path / "out")
    record = read_folder(tmp_path / "out")
    assert (record.plan, record.actions) == (result.plan, result.actions)
    assert record.plan.makespan == 10**6 + 3
