"""Every command opens a folder with its law, and none replaces a file that aspflat did not write."""

import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from aspflat.checks import certifier
from aspflat.cli import app
from aspflat.engines.exact.engine import ExactEngine
from aspflat.workers.worker import Lost, Worker

SOLVE = ("solve", "passing_loop", "--engine", "asp", "--time-limit", "600", "--out", "out")


def solved_under(rules, command, *options):
    Path("mine.lp").write_text(rules)
    return command(*SOLVE, "--rules", "mine.lp", *options)


def why_not(command, train, *options):
    return json.loads(command("explain", "out", "--train", train, "--why-not", "--json", *options).stdout)["why_not"]


def test_check_judges_and_costs_by_the_folders_rules_and_keeps_them(command):
    solved_under(":- departs(1,S), S < 5. :~ runs(T). [7@0,T]", command)
    for arguments in (["out"], ["out/instance.lp", "out/plan.json"], ["out", "--out", "out"]):
        assert json.loads(command("check", *arguments, "--json").stdout)["cost"][-1] == 14
    assert why_not(command, 1)["rules"] == ["mine.lp:1"]


def test_check_keeps_the_facts_about_an_earlier_plan(command):
    command(*SOLVE)
    solved_under(":~ departs(T,S), planned_departs(T,P), S = P. [5@0,T]", command, "--from", "out")
    command("check", "out", "--out", "out")
    assert json.loads(command("check", "out", "--json").stdout)["cost"] == [0, 0, 18, 10]


def test_other_constants_and_rules_state_their_facts_anew(command):
    solved_under("#const until=12. closed((1,6),0,until). speed(0,1). headway(1,4).", command, "--headway", 0)
    assert why_not(command, 1)["answer"] == "impossible alone"
    assert why_not(command, 1, "-c", "until=1", "--out", "other")["answer"] == "possible"
    facts = Path("other/instance.lp").read_text()
    assert "closed((1,6),0,1)." in facts and "closed((1,6),0,12)." not in facts and "headway" not in facts
    Path("none.lp").write_text("")
    assert why_not(command, 1, "--rules", "none.lp")["answer"] == "possible"


def test_check_plays_the_actions_that_the_folder_has(command):
    command(*SOLVE)
    Path("out/actions.csv").write_text("train,step,action\n")
    assert command("check", "out").returncode == 1


def test_an_old_result_does_not_pass_for_that_of_a_search_without_a_plan(command):
    command(*SOLVE)
    for _ in range(2):
        assert solved_under(":- not runs(0). :- departs(0,_).", command).returncode == 1
    assert sorted(path.name for path in Path("out").iterdir()) == ["earlier-1", "instance.lp", "plan.json"]
    for name in ("explain", "check", "viz"):
        done = command(name, "out")
        assert done.returncode == 2 and "there is no plan" in done.stderr
    assert command("check", "out/earlier-1").returncode == command(*SOLVE).returncode == 0
    assert command("check", "out").returncode == 0


def test_a_plan_whose_certifying_is_killed_again_and_again_is_kept_but_fails(monkeypatch):
    start, results = Worker.start, Worker.results

    def noting(self, function, *arguments):
        self.is_doomed = function is certifier.certify_slice
        start(self, function, *arguments)

    def killed(self):
        if self.is_doomed:
            self.stop()
            raise Lost("it was killed")
        return results(self)

    monkeypatch.setattr(Worker, "start", noting)
    monkeypatch.setattr(Worker, "results", killed)
    done = CliRunner().invoke(app, [*SOLVE, "--json"])
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["status"], summary["verified"], summary["arrived"]) == (1, "feasible", False, 2)
    assert sorted(path.name for path in Path("out").iterdir()) == ["instance.lp", "plan.json", "timetable.csv"]


def test_a_crash_of_an_engine_keeps_the_plan_but_fails(monkeypatch):
    monkeypatch.setattr(ExactEngine, "start", lambda *_: 1 / 0)
    done = CliRunner().invoke(app, ["solve", "passing_loop", "--no-verify", "--json", "--out", "out"])
    summary = json.loads(done.stdout)
    assert (done.exit_code, summary["arrived"], summary["proof"]) == (1, 2, None)
    assert "ZeroDivisionError" in summary["errors"][0]


@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("generate flatland --trains 2 --out notes.tex", "notes.tex"),
        ("generate flatland --trains 2 --out mine.pkl", "mine.pkl"),
        ("generate flatland3 --tests 0 --levels 1 --out .", "Test_00/Level_0.pkl"),
        ("viz passing_loop --out map.svg", "map.svg"),
        ("viz passing_loop --view page --out .", "replay.html"),
        ("bench passing_loop --engine pp --table paper.tex", "paper.tex"),
    ],
)
def test_only_a_file_that_is_as_aspflat_wrote_it_is_replaced(arguments, file, command):
    for _ in range(2):
        assert command(*arguments.split()).returncode == 0
    for content in (Path(file).read_bytes() + b"mine", b"mine"):
        Path(file).write_bytes(content)
        done = command(*arguments.split())
        assert (done.returncode, Path(file).read_bytes()) == (2, content)
        assert "did not write this file" in done.stderr
