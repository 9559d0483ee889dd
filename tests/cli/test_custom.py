"""A user's own complete encoding, under `solve`, `run` and `bench`."""

import csv
import json
from pathlib import Path

import pytest

import aspflat

LINE = "global(60). start(0,(0,1),1,e). end(0,(0,6),40). cell((0,0),4). cell((0,1..6),1025). cell((0,7),256)."
FORWARD = "action(train(0),move_forward,{})."
PROGRAMS = {
    "incmode": f"#include <incmode>.\n#program step(t). {FORWARD.format('t')}\n#program check(t). :- query(t), t < 6.",
    "main": f"""#script (python)
from clingo import Number
def later(step):
    return Number(step.number + 1)
def main(control):
    print("a script may print")
    control.ground([("base", []), *(("go", [Number(step)]) for step in range(6))])
    with control.solve(yield_=True) as answers:
        next(iter(answers))
#end.
#program go(t). {FORWARD.format("@later(t)")}""",
    "clingo-dl": "1 { leaves(1..9) } 1. &diff { x - 0 } = S :- leaves(S). &diff { x - 0 } <= 1.\n"
    "action(train(0),move_forward,S..S+5) :- leaves(S).",
}
CHOOSING = """step(0..H-1) :- global(H).
{ action(train(0),move_forward,S) : step(S), S > 0 } = 6.
action(train(0),wait,S) :- step(S), not action(train(0),move_forward,S).
:~ action(_,move_forward,S). [S,S]"""
GROWING = """#include <incmode>.
passed(0,0).
#program step(t).
1 { does(wait,t); does(move_forward,t) } 1.
passed(N+1,t) :- passed(N,t-1), does(move_forward,t).
passed(N,t) :- passed(N,t-1), does(wait,t).
#show action(train(0),A,t) : does(A,t).
#program check(t).
:- query(t), not passed(6,t)."""
SHIFTING = """broke(S,D) :- malfunction(0,D,S).
action(T,A,R) :- planned_action(T,A,R), broke(S,_), R < S.
action(train(0),wait,S..S+D-1) :- broke(S,D).
action(train(0),move_forward,S+D..S+D+6) :- broke(S,D)."""


@pytest.fixture(autouse=True)
def files(elsewhere):
    Path("line.lp").write_text(LINE)
    Path("choosing.lp").write_text(CHOOSING)


def solved(text):
    Path("mine.lp").write_text(text)
    return aspflat.solve("line.lp", custom=["mine.lp"])


@pytest.mark.parametrize("kind", PROGRAMS)
def test_what_runs_under_plain_clingo(kind, command):
    Path("mine.lp").write_text(PROGRAMS[kind])
    done = command("solve", "line.lp", "--custom", "mine.lp", "--json")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["sum_of_arrivals"], summary["verified"], summary["warnings"]) == (0, 7, True, [])


def test_a_part_that_nothing_grounds_is_named_and_standing_still_is_no_success(command):
    Path("mine.lp").write_text(f"action(train(0),wait,0).\n#program step(t). {FORWARD.format('t')}")
    done = command("solve", "line.lp", "--custom", "mine.lp")
    assert done.returncode == 1
    assert "moves no train" in done.stdout
    assert "#program part step(t) (mine.lp:2)" in done.stdout


def test_a_failing_script_is_an_input_error():
    with pytest.raises(aspflat.InputError, match=r"mine\.lp:4: the script raised ZeroDivisionError"):
        solved("a.\n#script (python)\ndef main(control):\n    1 / 0\n#end.")


@pytest.mark.parametrize("named", ["choosing.lp", "growing.lp", "choosing.lp --replan shifting.lp empty.lp"])
def test_run_solves_again_at_each_breakdown(named, command):
    Path("growing.lp").write_text(GROWING)
    Path("shifting.lp").write_text(SHIFTING)
    Path("empty.lp").write_text("")
    options = "--breakdown-rate", "0.25", "--breakdown-length", "1,2", "--seed", "3", "--clingo=--opt-strategy=usc"
    options += ("--step-limit", "1") * (named == "growing.lp")
    done = command("run", "line.lp", *options, "--json", "--out", "out", "--custom", *named.split())
    summary, plan = json.loads(done.stdout), json.loads(Path("out/plan.json").read_text())
    assert (done.returncode, summary["arrived"], summary["verified"]) == (0, 1, True)
    assert summary["solves"] == 1 + summary["breakdowns"] > 2
    assert ("--step-limit and --longest-step have no effect" in str(summary["warnings"])) == (named == "growing.lp")
    broken = {step for outage in plan["outages"] for step in range(outage["first"], outage["last"] + 1)}
    steps = [step for *_, step in plan["trains"][0]["visits"]]
    assert steps == [step for step in range(2, 60) if step not in broken][:6]
    assert command("check", "out").returncode == 0


def test_an_encoding_that_cannot_wait_ends_the_episode(command):
    Path("rigid.lp").write_text(FORWARD.format("1..6"))
    done = command("run", "line.lp", "--breakdown-rate", "0.25", "--seed", "3", "--custom", "rigid.lp")
    assert done.returncode == 1
    assert "broke down at step" in done.stdout
    assert "your encoding has no answer set" in done.stdout


@pytest.mark.slow
def test_bench_compares_an_encoding_with_the_engines(command):
    Path("rigid.lp").write_text(FORWARD.format("2..7"))
    assert command("bench", "line.lp", "--engine", "asp", "--custom", "rigid.lp", "--out", "b").returncode == 0
    rows = csv.DictReader(Path("b/results.csv").read_text().splitlines())
    assert {row["contestant"]: row["sum_of_arrivals"] for row in rows} == {"solve asp": "7", "solve rigid.lp": "8"}


def test_an_action_that_the_grounder_has_ruled_out_is_not_played():
    Path("line.lp").write_text(LINE)
    Path("mine.lp").write_text(
        "at(0,1). at(X+1,S+1) :- at(X,S), action(train(0),move_forward,S).\n"
        "action(train(0),move_forward,S) :- at(X,S), X < 6, not action(train(0),wait,S).\n"
        "action(train(0),wait,S) :- at(X,S), X = 9, not action(train(0),move_forward,S).\n"
        "action(train(0),move_left,S) :- at(_,S), not at(_,S). :- action(train(0),move_right,_)."
    )
    assert aspflat.solve("line.lp", custom="mine.lp").summary["verified"]


@pytest.mark.parametrize("option", ["-Wnone", "--warn=no-operation-undefined"])
def test_no_option_silences_an_overflow(option):
    Path("line.lp").write_text(LINE)
    Path("mine.lp").write_text(f"{FORWARD.format('1..6')} far(70000).\n:- far(N), N*N > 0.")
    with pytest.raises(aspflat.InputError, match=r"mine\.lp:2: a number here grows past"):
        aspflat.solve("line.lp", custom="mine.lp", clingo=option)
