"""Work that a command is spared must not change its result."""

import json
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
from aspflat.model.actions import ACTIONS
from aspflat.model.instance import Breakdowns
from aspflat.rules.law import Law
from aspflat.simulator.environment import build_env
from aspflat.simulator.position import Observer
from aspflat.simulator.simulation import Simulation

SMALL = """
import sys
from dataclasses import replace
import aspflat, aspflat.simulator.replay
from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.parameters import Parameters
from aspflat.engines.state import Listener
from aspflat.rules.law import Law
from aspflat.solver import pipeline, settings, stopwatch
patient = settings.Settings(time_limit=600, parameters=Parameters(exact=ExactParameters(small_seconds=300)))
law = Law.load(rule_text=":- departs(0,Step), Step < 5.").under("punctuality")
result = pipeline.solve_instance(aspflat.load("passing_loop"), law, patient, stopwatch.Stopwatch(Listener()))
print(result.status, result.summary["verified"], {"numba", "matplotlib", "networkx"} & sys.modules.keys())
from flatland.envs import agent_chains
print(agent_chains.nx.DiGraph.__name__)
"""


@pytest.mark.fresh
def test_a_small_instance_needs_no_compiled_code_and_flatland_no_plotting():
    done = subprocess.run([sys.executable, "-c", SMALL], capture_output=True, text=True)
    assert done.stdout == "optimal True set()\nDiGraph\n", done.stderr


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
