"""Sampled breakdowns, the buffers that follow from them, whom the search turns to, and the episode's budget."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from drawing import instance, rails, train

import aspflat
from aspflat.dispatch.budget import Budget
from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns
from aspflat.simulator.simulation import Simulation
from aspflat.solver.settings import Settings


def planned(problem, objective="flowtime"):
    planner = Planner(problem, objective, 0)
    planner.prioritize(math.inf)
    planner.improve(math.inf, rounds=300)
    return planner


def test_a_train_that_a_breakdown_holds_up_is_rerouted():
    lines = rails("  r------7\n<-c------d->\n<---------->")
    ahead, behind = (
        train(lines, (1, 5, "e"), (1, 11), on_map=True),
        train(lines, (1, 1, "e"), (1, 10), earliest_departure=2),
    )
    queue = [train(lines, (2, 1, "e"), (2, 10))] * 30
    planner = planned(instance(lines, ahead, behind, *queue))
    planner.advance(1, [1, 0, *[0] * 30], [2, 0, *[0] * 30])
    planner.advance(1, [1, 0, *[0] * 30], [60, 0, *[0] * 30])
    assert planner.run(1).arrival > 60
    planner.improve(math.inf, rounds=300)
    assert planner.run(1).arrival < 20


def test_the_budget_is_saved_in_quiet_steps_and_spent_after_breakdowns():
    budget, spent = Budget(100, 0.02, is_calm=False), []
    for step in range(1, 400):
        spent.append(budget.allowance(50 * (step % 30 == 0), 400 - step, may_gain=True))
        budget.spend(spent[-1])
    assert 80 < sum(spent) <= 100
    assert min(spent[29::30]) > 100 * max(spent[1:29]) > 0
    assert [Budget(None, 0.02, False).allowance(50, 9, may_gain) for may_gain in (True, False)] == [0.02, 0]
    with pytest.raises(InputError, match="episode time"):
        DispatchSettings(episode_time=0)


@pytest.mark.slow
def test_run_and_the_benchmark_take_an_episode_time(command):
    command("generate", "flatland", "--trains", "3", "--breakdown-rate", "0.01", "--out", "three.pkl")
    summary = json.loads(command("run", "three.pkl", "--episode-time", "0.4", "--json").stdout)
    assert summary["verified"]
    script = Path(__file__).parents[2] / "benchmarks" / "episodes.py"
    options = "--seeds=1,2", "--episode-time=0.2"
    printed = subprocess.check_output([sys.executable, script, "three.pkl", *options], text=True)
    assert f"seed 1: arrive {summary['arrived']}" in printed
    assert printed.count("±") == 4


@pytest.mark.parametrize("breakdowns", [(), (Breakdowns(0.02, 5, 9),)])
def test_the_opening_search_is_in_step_0_and_later_steps_have_a_cap(breakdowns):
    problem = replace(aspflat.load("medium").only(range(0, 40, 2)), breakdowns=breakdowns)
    settings = DispatchSettings("replan", 0.001, Settings(rounds=300), episode_time=0.5, longest_step=0.004)
    simulation, dispatcher, spent = Simulation(problem, 1), Dispatcher(problem, settings, pytest.fail), []
    while simulation.now < 100:
        left = dispatcher.budget.left
        simulation.step(dispatcher.act(simulation.now, simulation.positions))
        spent.append(left - dispatcher.budget.left)
    assert spent[0] > 0.03 + 0.03
    assert 0.003 < max(spent[1:]) < 0.0042
    assert DispatchSettings().longest_step < 10
