"""Work that a command is spared must not change its result."""

import json
import math
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from drawing import random_instance

import aspflat
from aspflat.asp.problem import Problem
from aspflat.checks import verifier
from aspflat.checks.replay import first_deviation
from aspflat.checks.slices import decisions, slices
from aspflat.engines.heuristic.planner import Planner
from aspflat.explain import obstacles
from aspflat.explain.journeys import Journey
from aspflat.explain.report import overview
from aspflat.formats.folder import write_folder
from aspflat.model.actions import ACTIONS
from aspflat.model.instance import Breakdowns
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.simulator.environment import build_env
from aspflat.simulator.position import Observer
from aspflat.simulator.simulation import Simulation
from aspflat.solver import foreign_plans
from aspflat.workers.worker import Lost

SMALL = """
import sys
from dataclasses import replace
import aspflat, aspflat.simulator.replay
from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.parameters import Parameters
from aspflat.engines.state import Listener
from aspflat.rules.law import Law
from aspflat.explain.explanation import explanation
from aspflat.solver import pipeline, settings, stopwatch
from aspflat.solver.case import Case
patient = settings.Settings(time_limit=600, parameters=Parameters(exact=ExactParameters(small_seconds=300)))
def solved(name, rule, earlier=None):
    law = Law.load(rule_text=rule).under("punctuality")
    result = pipeline.solve_instance(aspflat.load(name), law, patient, stopwatch.Stopwatch(Listener()), earlier)
    print(result.status, result.summary["verified"])
    return result
def explained(result):
    return explanation(Case.of(result.record), None, False, patient, Listener())[0]
first = solved("passing_loop", ":- departs(0,Step), Step < 5.")
print(solved("passing_loop", ":- departs(1,_).", first.record).summary["left_out"][0]["reason"].split(",")[0])
print([train["fastest"] is None for train in explained(solved("stops", ""))["trains"]])
print({"numba", "matplotlib", "networkx"} & sys.modules.keys())
from flatland.envs import agent_chains
print(agent_chains.nx.DiGraph.__name__)
"""


@pytest.mark.fresh
def test_a_small_instance_needs_no_compiled_code_and_flatland_no_plotting():
    done = subprocess.run([sys.executable, "-c", SMALL], capture_output=True, text=True)
    assert done.stdout.splitlines() == [
        "optimal True",
        "partial True",
        "it is proved that it cannot arrive even alone",
        "optimal True",
        "[False, False]",
        "set()",
        "DiGraph",
    ], done.stderr


@pytest.mark.parametrize("seed", range(20))
def test_sleeping_trains_change_nothing_in_an_episode(seed):
    rng = random.Random(seed)
    drawn = random_instance(seed, "rail", 4, 40, speeds=True)
    trains = tuple(replace(one, earliest_departure=rng.randrange(12)) for one in drawn.trains)
    instance = replace(drawn, trains=trains, horizon=40, breakdowns=(Breakdowns(0.08, 1, 4),))
    simulation, env, observer = Simulation(instance, seed), build_env(instance, seed), Observer(instance.network)
    while not env.dones["__all__"]:
        told = {train: rng.choice(list(ACTIONS)) for train in range(len(trains)) if rng.random() < 0.3}
        simulation.step(told)
        env.step({train: ACTIONS[action] for train, action in told.items()})
        assert simulation.positions == list(map(observer.position, env.agents))


@pytest.fixture(scope="module")
def staggered():
    text = 'row(0,"├────────┤"). start(T,(0,1),3*T,e) :- T = 0..7. end(0..7,(0,8)). speed(2,2).'
    return aspflat.solve(text, engine="pp", time_limit=600).record


def test_a_plan_passes_in_periods_only_if_it_passes_whole(staggered):
    instance, plan, rng = staggered.instance, staggered.plan, random.Random(0)
    problem, periods, verdicts = Problem(Law(), instance, "flowtime"), slices(decisions(instance, plan), 3), []
    for _ in range(40):
        actions = staggered.actions | {rng.choice(sorted(staggered.actions)): rng.choice(list(ACTIONS))}
        verdicts.append(first_deviation(instance, plan, actions) is None)
        assert all(verifier.passes(problem, plan, actions, period) for period in periods) == verdicts[-1]
    assert set(verdicts) == {False, True}


def test_a_failure_in_a_period_is_told_as_in_the_whole(staggered, monkeypatch):
    monkeypatch.setattr(verifier, "_LEAST_FOR_A_PERIOD", 10)
    instance, plan = staggered.instance, staggered.plan
    wrong = staggered.actions | {max(staggered.actions): "wait"}
    with verifier.Pool(Problem(Law(), instance, "flowtime")) as pool:
        assert verifier.verify_in(pool, 2, plan, staggered.actions) is None
        assert len(pool.workers) == 2
        assert verifier.verify_in(pool, 2, plan, wrong) == first_deviation(instance, plan, wrong) != None  # noqa: E711


def test_a_queue_has_a_few_losses_for_each_train(command):
    Path("queue.lp").write_text('row(0,"├────┤"). start(0..29,(0,1),0,e). end(0..29,(0,4)).', encoding="utf-8")
    command("solve", "queue.lp", "--engine", "pp", "--time-limit", 600, "--out", "out")
    trains = json.loads(command("explain", "out", "--json").stdout)["trains"]
    assert sorted(one["lost"] for one in trains) == list(range(30))
    assert [(one["steps"], one["cause"]["kind"]) for one in trains[0]["losses"]] == [
        (19, "traffic"),
        *[(1, "train")] * 10,
    ]


def blocked_steps(record):
    """For each pause, the steps at which something is in the way."""
    found = obstacles.Obstacles(record, record.plan.makespan)
    journeys = (Journey(record.instance, index, run) for index, run in enumerate(record.plan.runs) if run.steps)
    rows = ((journey.index, one) for journey in journeys for one in found.of_pauses(journey))
    return {(index, one.pause, step) for index, one in rows for step in range(one.first, one.last + 1)}


def test_a_convoy_is_in_the_way_at_the_same_steps_as_its_trains(monkeypatch):
    for seed in range(60):
        features = {name: seed >> place & 1 for place, name in enumerate(("speeds", "lengths", "headways", "stops"))}
        planner = Planner(random_instance(seed, "rail", 12, 90, **features), "flowtime", seed)
        planner.replan(range(12), math.inf)
        record = Record(planner.instance, planner.plan())
        monkeypatch.setattr(obstacles, "_KEPT_APART", 100)
        singly = blocked_steps(record)
        monkeypatch.setattr(obstacles, "_KEPT_APART", 0)
        assert blocked_steps(record) == singly, seed


def test_the_last_train_of_a_queue_looks_at_as_many_holds_however_long_the_queue_is(monkeypatch):
    sizes = []
    overlapping = obstacles._overlapping
    monkeypatch.setattr(obstacles, "_overlapping", lambda *rows: sizes.append(len(rows[0])) or overlapping(*rows))
    for count in (100, 400):
        queue = aspflat.load(f'row(0,"├────┤"). start(1..{count},(0,1),0,e). end(1..{count},(0,4)).')
        planner = Planner(queue, "flowtime")
        planner.replan(range(count), math.inf)
        record = Record(planner.instance, planner.plan())
        last = Journey(record.instance, count - 1, record.plan.runs[-1])
        found = list(obstacles.Obstacles(record, record.plan.makespan).of_pauses(last))
        assert sum(one.last + 1 - one.first for one in found) == count - 1
    assert sizes[:2] == sizes[2:]


INTERRUPTED = """
import signal, sys, threading
import clingo
from aspflat.__main__ import main
from aspflat.explain import attribution
attribution.word_facts = lambda *_: ""
def ground(*_):
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    threading.Event().wait()
clingo.Control.ground = ground
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pthread_kill")
def test_ctrl_c_ends_explain_although_the_grounder_goes_on(staggered):
    write_folder("out", staggered)
    done = subprocess.run([sys.executable, "-c", INTERRUPTED, "explain", "out"], capture_output=True, timeout=200)
    assert (done.returncode, done.stdout, b"Traceback" in done.stderr) == (130, b"", False)


def test_a_check_whose_replay_is_lost_says_so(staggered, monkeypatch):
    def lose(*_):
        raise Lost("its process was killed")

    write_folder("out", staggered)
    monkeypatch.setattr(foreign_plans, "verify_in", lose)
    with pytest.raises(aspflat.InputError, match="lp: the plan could not be replayed: its process was killed"):
        aspflat.check("out")


def test_an_overview_is_that_of_the_whole_account(command):
    command("solve", "small", "--engine", "pp", "--time-limit", 600, "--out", "out")
    account = json.loads(command("explain", "out", "--json").stdout)
    assert account["causes"]
    assert command("explain", "out").stdout == overview("out", account) + "\n"
