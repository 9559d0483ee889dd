import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from aspflat.cli import app
from aspflat.dispatch import episode
from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.formats.folder import read_folder
from aspflat.model.errors import InputError
from aspflat.model.reward import predicted_reward

LINE = """
cell((0,0),4). cell((0,1..7),1025). cell((0,8),256). global(60).
train(0..1). start(0,(0,1),0,e). end(0,(0,7),30). start(1,(0,6),0,w). end(1,(0,0),30). speed(0..1,1).
"""
ONE_AFTER_THE_OTHER = [(0, step) for step in range(1, 8)] + [(1, step) for step in range(7, 14)]
LIMITS = ("--rounds", "20000", "--time-limit", "600")
BREAKDOWNS = ("--breakdown-rate", "0.2", "--breakdown-length", "1,4", "--step-limit", "0.001", *LIMITS)


@pytest.fixture(autouse=True)
def in_a_folder_with_an_instance(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "line.lp").write_text(LINE)


def aspflat(*arguments, code=0):
    result = CliRunner().invoke(app, [*arguments, "--json"], catch_exceptions=False)
    assert result.exit_code == code, result.output
    return json.loads(result.stdout)


def atoms(moves):
    return [f"action(train({train}),move_forward,{step})" for train, step in moves]


@pytest.mark.parametrize(
    "text",
    [
        ".\n".join([*atoms(ONE_AFTER_THE_OTHER), ""]),
        f"Solving...\nAnswer: 1\n{' '.join(atoms(ONE_AFTER_THE_OTHER))}\nSATISFIABLE\n",
        "train,step,action\n" + "".join(f"{train},{step},move_forward\n" for train, step in ONE_AFTER_THE_OTHER),
    ],
    ids=["facts", "clingo", "csv"],
)
def test_check_takes_actions_in_each_form(tmp_path, text):
    (tmp_path / "given").write_text(text)
    summary = aspflat("check", "line.lp", "given")
    assert (summary["verified"], summary["arrived"], summary["sum_of_arrivals"]) == (True, 2, 22)


def test_a_failed_check_explains_itself_and_leaves_a_folder_that_fails_alike(tmp_path):
    (tmp_path / "given").write_text(" ".join(atoms([(0, 1), (1, 1)])))
    summary = aspflat("check", "line.lp", "given", "--out", "out", code=1)
    assert (summary["status"], summary["failure_at"]) == ("invalid", {"train": 0, "step": 5, "cell": [0, 3]})
    assert "collide head-on with train 1" in summary["failure"]
    assert read_folder("out").failure.step == 5
    assert aspflat("check", "out", code=1)["failure"] == summary["failure"]


def test_check_judges_actions_against_rules(tmp_path):
    (tmp_path / "given").write_text(" ".join(atoms(ONE_AFTER_THE_OTHER)))
    (tmp_path / "closed.lp").write_text(":- at(T,(0,3),4).")
    summary = aspflat("check", "line.lp", "given", "--rules", "closed.lp", code=1)
    assert summary["broken_rules"] == [{"rule": "closed.lp:1", "trains": [0]}]
    assert summary["failure_at"] == {"train": 0, "step": 4, "cell": [0, 3]}


def test_run_repeats_by_seed_and_its_outputs_pass_the_check(tmp_path):
    arguments = ("run", "line.lp", *BREAKDOWNS, "--dispatch", "order", "--no-episode-limit", "--lengths", "2")
    summary = aspflat(*arguments, "--seed", "3", "--out", "out")
    assert (summary["arrived"], summary["verified"], summary["deadlocks"]) == (2, True, [])
    record = read_folder("out")
    assert len(record.outages) == summary["breakdowns"] > 0
    for train, first, last in record.outages:
        assert not [step for step in record.plan.runs[train].steps if first <= step <= last]
    for seed in "34":
        aspflat(*arguments, "--seed", seed, "--out", "again")
        assert (read_folder("again").outages[:3] == record.outages[:3]) == (seed == "3")
    for given in (["out"], *(["out/instance.lp", f"out/{name}"] for name in ("plan.json", "actions.csv", "answer.lp"))):
        assert aspflat("check", *given)["sum_of_arrivals"] == summary["sum_of_arrivals"]

    plan = json.loads((tmp_path / "out/plan.json").read_text())
    del plan["trains"][0]["visits"][2]
    (tmp_path / "jump.json").write_text(json.dumps(plan))
    assert "no track leads" in aspflat("check", "out/instance.lp", "jump.json", code=1)["failure"]


def test_run_reports_a_train_that_the_episodes_end_strands(tmp_path):
    (tmp_path / "short.lp").write_text(LINE.replace("global(60)", "global(14)"))
    summary = aspflat("run", "short.lp", "--breakdown-rate", "0.1", "--seed", "1", "--out", "out")
    assert summary["status"] == "partial"
    assert any(run.stranded for run in read_folder("out").plan.runs)
    assert aspflat("check", "out")["reward"] == summary["reward"]


def test_run_keeps_a_rule_through_breakdowns(tmp_path):
    (tmp_path / "late.lp").write_text(r":- departs(T,Step), Step \ 10 != 0.")
    options = (*BREAKDOWNS, "--time-limit", "20", "--no-episode-limit")
    summary = aspflat("run", "line.lp", *options, "--rules", "late.lp", "--out", "out")
    assert (summary["arrived"], summary["broken_rules"]) == (2, [])
    assert [run.steps[0] % 10 for run in read_folder("out").plan.runs] == [0, 0]


def test_run_reports_a_rule_that_a_breakdown_made_impossible(tmp_path):
    (tmp_path / "brisk.lp").write_text(":- at(T,Cell,Step), at(T,Cell,Step+1).")
    summary = aspflat("run", "line.lp", *BREAKDOWNS, "--rules", "brisk.lp", "--no-episode-limit", code=1)
    assert summary["arrived"] == 2
    assert {broken["rule"] for broken in summary["broken_rules"]} == {"brisk.lp:1"}
    assert any("no way was found to keep the rule at brisk.lp:1" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("run", "line.lp", "--breakdown-length", "3,9"), "needs a --breakdown-rate"),
        (("run", "line.lp", "--breakdown-rate", "-1"), "rate"),
        (("run", "line.lp", "--breakdown-rate", "1", "--breakdown-length", "9,3"), "longest breakdown"),
        (("run", "two_rooms"), "grid"),
        (("check", "line.lp"), "no output folder"),
        (("check", "line.lp", "line.lp"), "action/3"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        aspflat(*arguments)


def test_run_keeps_a_non_monotone_rule_through_breakdowns(tmp_path):
    (tmp_path / "siding.lp").write_text(":- runs(T), not visits(T,(0,4)).")
    options = ("--rules", "siding.lp", "--no-episode-limit", "--out", "out")
    summary = aspflat("run", "passing_loop", *BREAKDOWNS, *options)
    assert (summary["arrived"], summary["broken_rules"]) == (2, [])
    played = read_folder(tmp_path / "out")
    assert all((0, 4) in map(played.instance.network.cell, run.states) for run in played.plan.runs)


def test_run_says_where_breakdowns_broke_a_wait_limit_or_a_closure(tmp_path):
    (tmp_path / "line.lp").write_text(LINE.splitlines()[1] + "start(0..5,(0,1),0,e). end(0..5,(0,7),30).")
    (tmp_path / "mine.lp").write_text("#program instance. wait_limit(C,0) :- adjacent(C,_).")
    arguments = ("run", "line.lp", "--rules", "mine.lp", *BREAKDOWNS, "--no-episode-limit", "--dispatch", "order")
    summary = aspflat(*arguments, "--out", "out", code=1)
    assert not summary["verified"]
    assert summary["broken_rules"][0]["rule"].startswith("wait_limit((0,")
    assert aspflat("check", "out", code=1)["broken_rules"] == summary["broken_rules"]
    (tmp_path / "line.lp").write_text(LINE + "on_map(0). closed((0,1),4,6).")
    failed = aspflat("run", "line.lp", "--breakdown-rate", "50", "--breakdown-length", "9", *LIMITS, code=1)
    assert failed["failure"] == "train 0 at step 4: it is still on (0, 1), which is now closed"


def test_a_train_that_ends_the_episode_on_its_platform_has_served_the_stop(tmp_path):
    (tmp_path / "halt.lp").write_text(
        "cell((0,0),4). cell((0,1..7),1025). cell((0,8),256). global(20). start(0,(0,1),0,e). end(0,(0,7),40).\n"
        'stop(0,1). platform(0,1,(0,4),e). stop_departure(0,1,30). scoring(stop_missed,"8").'
    )
    (tmp_path / "told.lp").write_text("action(train(0),move_forward,1..4). action(train(0),wait,5).")
    assert aspflat("check", "halt.lp", "told.lp", "--out", "out", code=1)["reward"] == 1
    record = read_folder("out")
    assert predicted_reward(record.instance, record.plan) == 1


def test_an_episode_that_gives_up_a_via_point_has_broken_a_rule(tmp_path, monkeypatch):
    def without_via_points(instance, settings, warn, plan):
        return Dispatcher(replace(instance, trains=tuple(replace(t, via=()) for t in instance.trains)), settings, warn)

    monkeypatch.setattr(episode, "Dispatcher", without_via_points)
    (tmp_path / "mine.lp").write_text("via(0,1,(0,4)).")
    (broken,) = aspflat("run", "passing_loop", "--trains", "1", "--rules", "mine.lp", *LIMITS, code=1)["broken_rules"]
    assert "via.lp" in broken["rule"] and broken["trains"] == [0]
