"""The fact dwell/3 beyond the tests that draw it with the other railway facts: in episodes and files."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest
from drawing import states
from sidings import LINE, SIDINGS

import aspflat
from aspflat.formats.facts_writer import instance_facts
from aspflat.model.train import Stop

HALTING = replace(LINE, trains=tuple(replace(t, stops=(Stop(states(SIDINGS, (1, 9))),)) for t in LINE.trains[:4]))
DWELL = "#program instance. dwell(T,1,4) :- train(T)."


def stays_at_the_platform(visits):
    return [left - step for (y, x, step), (*_, left) in pairwise(visits) if (y, x) == (1, 9)]


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("engine", ["asp", "order", "local", "lns"])
@pytest.mark.slow
def test_each_engine_halts_for_so_long(engine):
    result = aspflat.solve(HALTING, trains=2, rule_text=DWELL, engine=engine, time_limit=600, rounds=30_000)
    assert (result.summary["stops_served"], result.summary["verified"]) == (2, True)
    assert min(stay for visits in result.visits.values() for stay in stays_at_the_platform(visits)) == 1 + 4


def test_an_episode_keeps_it_through_breakdowns_and_check_refuses_a_shorter_halt(command, rules, tmp_path):
    (tmp_path / "line.lp").write_text(instance_facts(HALTING))
    options = ("--rules", *rules(DWELL), "--breakdown-rate", 0.05, "--breakdown-length", "1,3", "--rounds", 2000)
    summary = json.loads(command("run", "line.lp", *options, "--time-limit", 600, "--out", "out", "--json").stdout)
    assert (summary["stops_served"], summary["verified"], summary["breakdowns"] > 0) == (4, True, True)
    played = json.loads((tmp_path / "out" / "plan.json").read_text())["trains"]
    assert all(stays_at_the_platform(train["visits"])[0] >= 1 + 4 for train in played)
    aspflat.solve(HALTING, engine="pp", verify=False).write("short")
    assert "halting there takes 5" in command("check", "short", "--rules", *rules(DWELL)).stdout
