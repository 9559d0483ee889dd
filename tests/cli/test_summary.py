"""The summary says what a user needs, and `-v` how the search went."""

from pathlib import Path

import pytest

QUICKLY = "--rounds", 500, "--time-limit", 600


@pytest.mark.parametrize(
    ("words", "detail"),
    [
        (("solve", "medium", "--engine", "pp", "--lengths", 9), "open, as the level above is"),
        (("solve", "passing_loop", "--rules", "mine.lp"), "to ground it"),
        (("solve", "passing_loop", "--rules", "mine.lp", "--engine", "order"), "the order model cannot read"),
        (("run", "small", "--breakdown-rate", 0.05, "--dispatch", "order"), "bounds"),
    ],
)
def test_details_are_for_those_who_ask(words, detail, command):
    Path("mine.lp").write_text(":- at(0,(1,4),5).")
    assert [detail in command(*words, *QUICKLY, *more).stdout for more in ([], ["-v"])] == [False, True]


def test_what_a_preference_costs_is_no_detail(command):
    Path("mine.lp").write_text(":~ runs(T). [2@1,T]")
    assert "mine.lp:1: it costs 4 at priority 1" in command("solve", "passing_loop", "--rules", "mine.lp").stdout


def test_trains_that_are_left_out_for_one_reason_are_listed_together(command):
    Path("short.lp").write_text(
        'row(0,"├─────┤"). global(4). start(0..2,(0,1),0,e). end(0..2,(0,5)).', encoding="utf-8"
    )
    said = command("solve", "short.lp", *QUICKLY).stdout
    assert "left out  each of trains 0, 1 and 2: it cannot arrive before step 6" in said
