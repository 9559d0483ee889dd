"""What a user takes away: the timetable, the atoms, the tables of a benchmark, and a result after each saving."""

import csv
import os
import signal
import subprocess
from itertools import takewhile
from pathlib import Path

import clingo
import pytest

import aspflat

QUICKLY = ("--engine", "pp", "--no-verify", "--time-limit", 600)


def test_the_timetable(command):
    command("solve", "stops", "--out", "out", "--no-verify", "--time-limit", 600)
    slow, express = csv.DictReader(Path("out/timetable.csv").read_text().splitlines())
    result = aspflat.solve("stops", time_limit=600, verify=False)
    assert list(slow) == [
        "train",
        "departure",
        *(f"stop_1_{key}" for key in ("arrival", "departure", "due", "lateness")),
        "arrival",
        "due",
        "lateness",
    ]
    assert (slow["stop_1_departure"], slow["stop_1_due"], slow["due"], express["stop_1_arrival"]) == (
        "16",
        "13",
        "30",
        "",
    )
    assert [one["arrival"] for one in result.timetable] == [int(slow["arrival"]), int(express["arrival"])]
    (stop,) = result.timetable[0]["stops"]
    assert (*stop["cell"], stop["arrival"]) in result.visits[0]


def test_a_users_own_timetable_stays_and_a_changed_one_is_set_aside(command):
    Path("timetable.csv").write_text("mine")
    for _ in range(2):
        assert "stays as it is" in command("solve", "passing_loop", "--out", ".", *QUICKLY).stdout
    assert Path("timetable.csv").read_text() == "mine"
    command("solve", "passing_loop", "--out", "out", *QUICKLY)
    Path("out/timetable.csv").write_text("edited")
    command("solve", "passing_loop", "--out", "out", *QUICKLY)
    assert Path("out/earlier-1/timetable.csv").read_text() == "edited"
    assert Path("out/timetable.csv").read_text().startswith("train,departure,arrival,due,lateness\n")


def test_the_summary_has_what_the_rules_show_and_the_cost_before(command):
    command("solve", "passing_loop", "--out", "out", "--no-verify", "--time-limit", 600)
    Path("mine.lp").write_text(":- visits(_,(0,4)). home(T,S) :- arrives(T,S). #show home/2.")
    said = command("solve", "passing_loop", "--rules", "mine.lp", "--from", "out", "--no-verify", "--time-limit", 600)
    assert "  shown     home(0,15) home(1,8)\n" in said.stdout
    assert "the cost was [0, 0, 18], and is now [0, 5, 23]" in said.stdout
    Path("mine.lp").write_text("#show n(1..5000).")
    said = command("solve", "passing_loop", "--rules", "mine.lp", *QUICKLY).stdout
    assert "n(9) n(10)" in said
    assert "more; answer.lp has all" in said
    assert len(said.splitlines()) < 24


@pytest.mark.usefixtures("inline_workers")
def test_the_atoms_are_clingos_symbols():
    result = aspflat.solve("passing_loop", rule_text='#show "a. b". #show 3.', trains=1, engine="pp", verify=False)
    assert {clingo.String("a. b"), clingo.Number(3), clingo.parse_term("enters(0,(1,1),e,2)")} <= set(result.atoms)


def test_bench_names_its_variants_and_writes_its_tables(command):
    variants = ("--args", "--no-verify", "--name", "a|b_1", "--args", "--no-verify --trains 1", "--name", "50% & less")
    done = command(
        "bench", "passing_loop", "--engine", "pp", *variants, "--table", "t.md", "--table", "t.tex", "--jobs", 2
    )
    assert "50% & less" in done.stdout, done.stderr
    assert "| passing\\_loop.lp | a\\|b\\_1 | 1" in Path("t.md").read_text()
    assert r"passing\_loop.lp & 50\% \& less & 1, 1 optimal & 1 & 0 & 1 & 0 & 8 \\" in Path("t.tex").read_text()
    assert "one --name" in command("bench", "passing_loop", "--name", "lonely").stderr


@pytest.mark.fresh
def test_watch_solves_again_on_each_saving_and_outlives_an_error(scripts):
    Path("mine.lp").write_text('#include "more.lp".')
    Path("more.lp").write_text("")
    words = [os.path.join(scripts, "aspflat"), "solve", "passing_loop", "--rules", "mine.lp", "--watch", "--no-verify"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*words, "--time-limit", "600"], **pipes) as process:

        def after_saving(text=None):
            if text is not None:
                Path("more.lp").write_text(text)
            lines = iter(process.stdout.readline, "")
            return "".join(takewhile(lambda line: not line.startswith("Watching"), lines))

        try:
            assert "[0, 0, 18]" in after_saving()
            page = Path("passing_loop-viz/replay.html").read_text()
            assert "syntax error" in after_saving(":- visits(")
            said = after_saving(":- visits(_,(0,4)).")
            assert ("the cost was [0, 0, 18]" in said, "train 0 takes another route" in said) == (True, True)
            assert Path("passing_loop-viz/replay.html").read_text() != page
            assert "later.lp is not beside" in after_saving('#include "later.lp".')
            Path("later.lp").write_text("")
            assert "[0, 0, 18]" in after_saving()
            process.send_signal(signal.SIGINT)
            assert "Traceback" not in process.communicate()[0]
        finally:
            process.kill()
