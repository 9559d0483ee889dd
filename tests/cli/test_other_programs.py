"""What comes from clingo, from Potsdam's toolkit, from other Pythons and from a shell's limits."""

import io
import json
import os
import pickle
import random
import subprocess
import sys
from enum import Enum
from pathlib import Path

import clingo
import pytest
from flatland.env_generation.env_generator import env_generator
from flatland.envs.persistence import RailEnvPersister

import aspflat
from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.plan_files import parse_atoms

LINES = """row(0,"├───┤"). row(1,"├───┤"). global(12).
start(0,(0,1),0,e). end(0,(0,3)). start(1,(1,1),0,e). end(1,(1,3))."""
EITHER = "1 { go(0;1) } 1. action(train(T),move_forward,1..3) :- go(T). #show action/3."
LINE = 'row(0,"├──────┤"). global(30). start(a,(0,1),0,e). end(a,(0,6),20). '


@pytest.fixture(autouse=True)
def lines(elsewhere):
    Path("lines.lp").write_text(LINES, encoding="utf-8")


@pytest.mark.parametrize("options", ["-V0", "-V1", "--outf=1 -q0", "--outf=2"])
@pytest.mark.parametrize("weak", ["", ":~ go(T). [T]"])
def test_of_several_answers_through_a_pipe_the_last_counts(options, weak, scripts):
    words = [sys.executable, "-m", "clingo", "0", *options.split(), *["--opt-mode=enum"] * bool(weak)]
    printed = subprocess.run(words, input=EITHER + weak, capture_output=True, text=True).stdout
    check = [os.path.join(scripts, "aspflat"), "check", "lines.lp", "-", "--json"]
    summary = json.loads(subprocess.run(check, input=printed, capture_output=True, text=True).stdout)
    last = int(printed.rpartition("train(")[2][0])
    assert [one["train"] for one in summary["left_out"]] == [1 - last]


def test_an_action_may_name_its_train_bare(command):
    Path("bare.lp").write_text("action(0..1,move_forward,1..3).")
    assert "2 of 2 arrive" in command("check", "lines.lp", "bare.lp").stdout


def test_any_term_that_clingo_prints_is_read():
    rng = random.Random(0)

    def term(depth):
        plain = [clingo.Infimum, clingo.Supremum, clingo.Number(rng.randint(-9, 9)), clingo.String('a"\\\n%). #inf')]
        arguments = [term(depth - 1) for _ in range(rng.randint(0, 2))] if depth else []
        return rng.choice([*plain, *(clingo.Function(name, arguments, rng.random() < 0.5) for name in ("", "", "f'"))])

    atoms = [str(clingo.Function("p", [term(3)])) for _ in range(300)]
    for text in ("".join(f"{atom}.\n" for atom in atoms), f"Answer: 1\n{' '.join(atoms)}\nSATISFIABLE\n"):
        assert [atom.text for atom in parse_atoms(text)] == atoms


def test_a_waypoint_is_a_stop():
    stop = "stop(a,1). platform(a,1,(0,4),e). stop_arrival(a,1,6). stop_departure(a,1,10)."
    assert instance_facts(aspflat.load(LINE + "waypoint(a,1,(0,4),e,6,10).")) == instance_facts(
        aspflat.load(LINE + stop)
    )


def test_an_encoding_gets_the_waypoints_and_transitions_that_it_reads(command):
    Path("line.lp").write_text(LINE + "stop(a,1). platform(a,1,(0,4),e). stop_departure(a,1,10).", encoding="utf-8")
    Path("more.lp").write_text(
        ":- waypoint(T,_,Cell,_,_,Leave), not waits(T,Cell,_,Leave-1).\n"
        ":- moves(_,Cell,In,Next,Out,_), not transition(Cell,In,Next,Out)."
    )
    done = command("solve", "line.lp", "--custom", ENCODINGS / "teaching.lp", "more.lp", "--time-limit", 600, "--json")
    assert json.loads(done.stdout)["cost"] == [0, 0, 0, 11]


def test_a_pickle_that_gets_its_enums_by_name(command):
    class EarlyPickler(pickle.Pickler):
        def reducer_override(self, thing):
            return (getattr, (type(thing), thing.name)) if isinstance(thing, Enum) else NotImplemented

    state = RailEnvPersister.get_full_state(env_generator(n_agents=2, seed=1)[0])
    Path("usual.pkl").write_bytes(pickle.dumps(state))
    EarlyPickler(early := io.BytesIO()).dump(state)
    assert b"getattr" in early.getvalue()
    Path("early.pkl").write_bytes(early.getvalue())
    assert instance_facts(aspflat.load("early.pkl")) == instance_facts(aspflat.load("usual.pkl"))
    Path("other.pkl").write_bytes(b"\x80\x02cbuiltins\ngetattr\ncbuiltins\ndict\nX\x03\0\0\0get\x86R.")
    assert "not for a member of an enum" in command("facts", "other.pkl").stderr


@pytest.mark.fresh
@pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit -v")
def test_little_memory_does_for_a_small_instance_and_is_named_for_a_larger_one(scripts):
    def limited(words):
        line = f"ulimit -v 300000; {scripts}/aspflat {words}"
        return subprocess.run(line, shell=True, capture_output=True, text=True)

    assert "optimal" in limited("solve passing_loop --engine order --time-limit 600").stdout
    assert limited("solve medium").stderr == "aspflat: there is not enough memory\n"
