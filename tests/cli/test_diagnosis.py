"""Why a student's encoding has no answer set, against plain clingo."""

import json
from dataclasses import replace
from pathlib import Path

import clingo
import pytest

import aspflat
from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.facts_writer import instance_facts

STATION = """row(0,"   ┌─┐   "). row(1,"├──┴─┴──┤"). row(2,"├───────┤"). global(26).
start(slow,(1,1),0,e). end(slow,(1,7),24). speed(slow,2).
start(fast,(1,7),3,w). end(fast,(1,1),15).
start(local,(2,1),0,e). end(local,(2,7),20)."""
TEACHING = (ENCODINGS / "teaching.lp").read_text() + ":- train(T), not departs(T,_).\n"
COLLISION, LAST = ":- at(A,Cell,S), at(B,Cell,S), A < B.", "#show action/3. #show enters/4."
MISTAKES = {
    "a train collides with itself": (COLLISION, ":- at(A,Cell,S), at(B,Cell,S), A <= B."),
    "a collision at any two steps": (COLLISION, ":- at(A,Cell,S), at(B,Cell,R), A < B."),
    "a collision on any two cells": (COLLISION, ":- at(A,C,_), at(B,D,_), A < B."),
    "a swap with itself": ("moves(B,Next,_,Cell,_,S), A < B.", "moves(B,Cell,_,Next,_,S)."),
    "arriving at the departure": ("not arrives(T,_).\n:- at", "departs(T,S), not arrives(T,S).\n:- at"),
    "a move and a wait": ("1 { moves", "2 { moves"),
    "no departure allowed": ("S > 1 } 1 :-", "S > 1 } 0 :-"),
    "a tight deadline": (LAST, f":- arrives(T,S), end(T,_,Due), S > Due-15.\n{LAST}"),
    "no slow train": (LAST, f":- at(T,Cell,S), at(T,Cell,S+1).\n{LAST}"),
    "a sum in a head": (LAST, f"#count {{ S : late(T,S) : arrives(T,S) }} = 2 :- train(T).\n{LAST}"),
}  # fmt: skip


def has_answer_set(lines, trains):
    station = aspflat.load(STATION)
    control = clingo.Control(["--opt-mode=ignore", "-Wnone"])
    control.add(instance_facts(replace(station, trains=tuple(one for one in station.trains if one.id in trains))))
    control.add("\n".join(lines))
    control.ground([("base", [])])
    return control.solve().satisfiable


def with_only(text, kept):
    """Without the constraints and the bounds on the other lines."""
    for number, line in enumerate(text.splitlines(), 1):
        head, _, body = line.partition(" :- ")
        if number in kept or line.startswith("%"):
            yield line
        elif "}" in head:
            yield f"{head.lstrip('0123456789').rpartition('}')[0]}}} :- {body}"
        elif not line.startswith(":-"):
            yield line


@pytest.mark.parametrize(
    "mistake", [pytest.param(one, marks=[pytest.mark.slow] * (n % 2)) for n, one in enumerate(MISTAKES)]
)
def test_the_blamed_constraints_and_trains_fail_and_none_can_be_dropped(mistake, command):
    old, new = MISTAKES[mistake]
    assert old in TEACHING
    Path("mine.lp").write_text(text := TEACHING.replace(old, new))
    Path("station.lp").write_text(STATION, encoding="utf-8")
    done = command("solve", "station.lp", "--custom", "mine.lp", "--time-limit", 600, "--json")
    found = json.loads(done.stdout)["diagnosis"]
    lines = {int(place.removeprefix("mine.lp:")) for place in found["constraints"]}
    trains = set(found["trains"])
    assert (done.returncode, found["is_minimal"], found["is_solvable"]) == (1, True, True)
    assert not has_answer_set(with_only(text, lines), trains)
    assert all(has_answer_set(with_only(text, lines - {line}), trains) for line in lines)
    assert all(has_answer_set(with_only(text, lines), trains - {train}) for train in trains)
    assert found["example"]["rule"] in found["constraints"]
    assert any(train in found["example"]["instance"] for train in trains)
    pairs = enumerate(zip(text.splitlines(), TEACHING.splitlines(), strict=False), 1)
    changed = next(number for number, (mine, right) in pairs if mine != right)
    assert [one["rule"] for one in found["broken"]] == [f"mine.lp:{changed}"]


def solved(command, text, *more):
    Path("mine.lp").write_text(text)
    return command(*(more or ["solve"]), "passing_loop", "--custom", "mine.lp", "--time-limit", 600).stdout


@pytest.mark.parametrize("name", ["solve", "run"])
def test_the_words_have_the_train_the_cell_and_the_step(name, command):
    said = solved(command, f"{TEACHING}:- at(0,(1,2),S), S < 99.\n:- departs(0,S), S > 2.", name)
    line = TEACHING.count("\n") + 1
    assert "these constraints cannot hold for train 0; none can be dropped" in said
    assert "the fault is the encoding's" in said
    assert f"that plan breaks mine.lp:{line} as :- at(0,(1,2),3); 3 < 99." in said


def test_an_odd_loop_is_no_constraints_fault(command):
    assert "even without its constraints: look for a loop" in solved(command, f"{TEACHING}p :- not p.")


def test_a_multi_shot_encoding(command):
    said = solved(command, "#include <incmode>. #const imax=3.\n#program check(t).\n:- query(t), t < 9.")
    assert "even without any train; none can be dropped:\n            mine.lp:3" in said


def test_an_instance_that_aspflat_cannot_solve_is_not_the_encodings_fault(command):
    Path("short.lp").write_text(STATION.replace("global(26)", "global(9)"), encoding="utf-8")
    Path("mine.lp").write_text(TEACHING)
    said = command("solve", "short.lp", "--custom", "mine.lp", "--time-limit", 600).stdout
    assert "cannot hold for train" in said
    assert "fault" not in said
