"""A plan that was found is handed out, whatever happens next; every stage ends, and is accounted for."""

import json
import os
import signal
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from drawing import instance, rails, train

import aspflat
from aspflat.asp.problem import Problem
from aspflat.checks import certifier, slices
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.state import Listener
from aspflat.model.incumbent import Incumbent
from aspflat.model.plan import Plan, Run
from aspflat.model.restrictions import Closure
from aspflat.model.train import Via
from aspflat.rules.law import Law
from aspflat.simulator.simulation import Simulation
from aspflat.solver import pipeline, portfolio, stopwatch
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers import process as worker_process
from aspflat.workers.pool import Pool
from aspflat.workers.worker import WORKER_MODULE, Worker

LOOP = aspflat.load("passing_loop")
ENDLESS = "far(1..9000).\nodd(A) :- far(A), far(B), far(C), A+B+C < 0."


def solve(text="", listener=Listener(), **settings):  # noqa: B008
    limits = Settings(**{"engine": "pp", "time_limit": 600, "rounds": 20_000, **settings})
    return pipeline.solve_instance(LOOP, Law.load(rule_text=text), limits, Stopwatch(listener))


def at_stage(words, action):
    """A listener that acts once, when progress first shows these words."""
    pending = [action]
    return Listener(on_stage=lambda text: pending.pop()() if pending and text.startswith(words) else None)


@pytest.mark.parametrize("stage", ["certifying", "replaying"])
def test_a_first_ctrl_c_after_the_search_does_not_cost_the_plan(stage):
    summary = solve(listener=at_stage(stage, lambda: signal.raise_signal(signal.SIGINT))).summary
    assert (summary["arrived"], summary["verified"]) == (2, True)


def test_a_second_ctrl_c_quits():
    with pytest.raises(KeyboardInterrupt):
        solve(listener=at_stage("certifying", lambda: [signal.raise_signal(signal.SIGINT) for _ in range(2)]))


@pytest.mark.parametrize("text", ["", ":- visits(T,(0,4))."])
def test_a_worker_that_is_killed_is_replaced(text, monkeypatch):
    started, start = [], Worker.start

    def start_and_kill(self, function, *arguments):
        if function in (certifier.certify_slice, certifier.judge) and function not in started:
            started.append(function)
            self.warm_up()
            os.kill(self._process.pid, signal.SIGKILL)
        start(self, function, *arguments)

    monkeypatch.setattr(Worker, "start", start_and_kill)
    summary = solve(text).summary
    assert (len(started), summary["arrived"], summary["verified"], summary["warnings"]) == (1 + bool(text), 2, True, [])


def test_if_the_best_plan_fails_the_one_before_it_is_handed_out(monkeypatch):
    unlawful = solve()

    def search(*arguments):
        state = portfolio.search(*arguments)
        state.offer(Incumbent(unlawful.plan, (0, 0, 18)), "lns")
        return state

    monkeypatch.setattr(pipeline, "search", search)
    result = solve(":- visits(T,(0,4)).")
    assert (result.summary["arrived"], result.summary["verified"], result.summary["lower_bound"]) == (2, True, None)
    assert all(row == 1 for visits in result.visits.values() for row, _, _ in visits)
    assert "breaks the rule at <rule_text>:1" in result.summary["warnings"][0]


def test_a_crash_of_an_engine_does_not_cost_the_plan(monkeypatch):
    monkeypatch.setattr("aspflat.engines.heuristic.planner.Planner.improve", lambda *_, **__: 1 / 0)
    summary = solve(engine="lns").summary
    assert (summary["arrived"], summary["verified"]) == (2, True)
    assert "internal error" in summary["warnings"][0]


@pytest.mark.parametrize(
    "text", [ENDLESS, "\nn(0). n(X+1) :- n(X).", "far(1..9000).\n#show A : far(A), far(B), far(C), A+B+C < 0."]
)
def test_what_only_shows_and_cannot_end_is_given_up_by_name(text, monkeypatch):
    monkeypatch.setattr(certifier.Certifier, "seconds_to_show", 0.2)
    result = solve(f"{text} :- visits(T,(0,4)).")
    assert (result.summary["cost"][-1], result.summary["verified"]) == (23, True)
    assert result.summary["warnings"][0].startswith("grounding the rule at <rule_text>:2 was given up")
    assert "action(train(0)," in result.record.answer


def test_a_verdict_that_cannot_end_leaves_the_plan_unverified(monkeypatch):
    free = solve()
    monkeypatch.setattr(certifier.Certifier, "seconds_to_judge", 1)

    def search(problem, *arguments):
        return portfolio.search(replace(problem, law=Law()), *arguments)

    monkeypatch.setattr(pipeline, "search", search)
    result = solve(f"{ENDLESS}\n:- odd(0).")
    assert (result.plan, result.actions) == (free.plan, {})
    assert (result.status, result.summary["verified"], result.summary["proof"]) == ("feasible", False, None)
    assert result.has_failed
    assert result.summary["warnings"] == ["the plan could not be certified: time ran out in the rule at <rule_text>:3"]


def test_the_seconds_add_up_to_the_whole(monkeypatch):
    ticks, stages, earlier = [0], [], solve().record

    def now():
        ticks.append(ticks[-1] + 1)
        return ticks[-1]

    monkeypatch.setattr(stopwatch, "time", type("Ticking", (), {"monotonic": staticmethod(now)}))
    law, settings = Law.load(rule_text=":- runs(1)."), Settings("pp", time_limit=600, plans=3, rounds=20_000)
    result = pipeline.solve_instance(
        LOOP, law, settings, Stopwatch(Listener(on_stage=stages.append), began=-4), earlier
    )
    seconds = {stage: value for stage, value in result.summary["seconds"].items() if stage != "first_plan"}
    assert list(seconds) == ["load", "compile", "search", "restore", "further_plans", "certify", "explain", "verify"]
    assert sum(seconds.values()) == 5 + ticks[-1] - 1
    assert {"plan 3 of 3: certifying", "plan 3 of 3: replaying", "asking why trains are left out"} <= set(stages)


def test_idle_steps_are_neither_grounded_nor_played(monkeypatch):
    line, played, step = rails("<---->"), [], Simulation.step
    monkeypatch.setattr(Simulation, "step", lambda self, *more: (played.append(self.now), step(self, *more)))
    problem = instance(line, train(line, (0, 1, "e"), (0, 4)), closures=(Closure((0, 3), 0, 900_000),))
    result = aspflat.solve(problem, engine="pp", rounds=100, time_limit=600)
    assert (result.visits[0][-1][2], result.summary["verified"]) == (900_002, True)
    assert 4 <= len(result.actions) <= len(played) < 10
    assert slices.decisions(problem, result.plan).sum() < 10


def test_many_via_points_take_one_search():
    line = rails(f"<{'-' * 200}>")
    via = tuple(Via(column, line.states_at((0, column))) for column in (*range(2, 150), 100))
    problem = instance(line, train(line, (0, 1, "e"), (0, 0), via=via))
    assert problem.route_cells(problem.trains[0]) == 200 + 201
    assert aspflat.solve(problem, engine="pp", rounds=100, time_limit=600).summary["verified"]


@pytest.mark.fresh
def test_the_memory_cap_is_for_all_workers_together(monkeypatch):
    problem = Problem(Law.load(rule_text=":- runs(0)."), LOOP, "flowtime")
    monkeypatch.setattr("sys.argv", ["worker", str(os.getpid())])
    with Pool(problem) as first, Pool(problem) as second:
        for one in (first, second):
            one.call(lambda: False, evaluate_rules, Plan((Run(), Run())))
        processes = [one for one in psutil.Process().children() if WORKER_MODULE in one.cmdline()]
        largest = max(one.memory_info().rss for one in processes)
        assert not any(worker_process._has_to_give_way(one, 3 * largest) for one in processes)
        giving_way = [one for one in processes if worker_process._has_to_give_way(one, 1.5 * largest)]
        assert {one.memory_info().rss for one in giving_way} == {largest}


def test_a_result_that_the_folder_cannot_take_is_printed_and_kept_elsewhere(command, tmp_path):
    Path("out").mkdir()
    Path("script.lp").write_text(
        '#script (python)\nopen("out/answer.lp", "w").write("mine")\n#end.\naction(train(0),move_forward,1..7).'
    )
    done = command(
        "solve", "passing_loop", "--trains", 1, "--custom", "script.lp", "--out", "out", env={"TMPDIR": str(tmp_path)}
    )
    assert (done.returncode, "1 of 1 arrive" in done.stdout, Path("out/answer.lp").read_text()) == (2, True, "mine")
    assert json.loads(Path(done.stderr.split("The result is in ")[1].strip(), "plan.json").read_text())["trains"]


@pytest.mark.parametrize("options", [[], ["--engine", "local", "--trains", 6], ["--rules", "mine.lp", "--trains", 12]])
@pytest.mark.slow
def test_a_search_by_rounds_repeats(options, command):
    Path("mine.lp").write_text(":- departs(T,S), S \\ 7 != 0. :- waits(T,C,S), switch(C).")
    for folder in ("first", "second"):
        command("solve", "medium", "--rounds", 6000, "--time-limit", 600, "--no-verify", "--out", folder, *options)
    first, second = (json.loads(Path(folder, "plan.json").read_text()) for folder in ("first", "second"))
    assert first["trains"] == second["trains"]
    assert first["summary"]["repairs"] == second["summary"]["repairs"]
    assert any(tally["tries"] for tally in first["summary"]["repairs"].values())


def test_a_search_that_the_time_limit_ends_says_that_it_does_not_repeat():
    summary = aspflat.solve("medium", rounds=10**9, time_limit=0.2, engine="lns", verify=False).summary
    assert summary["warnings"] == ["the time limit came before the last round, so this search does not repeat"]
