import math
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest
from drawing import instance, rails, random_instance, state, train

from aspflat.checks.checker import check_plan
from aspflat.checks.violations import as_played
from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.dispatch.episode import play
from aspflat.dispatch.first_plan import with_safe_gaps
from aspflat.dispatch.ledger import Ledger
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.state import Listener
from aspflat.model.instance import Breakdowns
from aspflat.model.plan import SKIPPED
from aspflat.model.restrictions import Section
from aspflat.model.reward import predicted_reward
from aspflat.model.scoring import SCORINGS
from aspflat.model.train import Stop
from aspflat.simulator.simulation import Simulation
from aspflat.solver.settings import Settings

HEAVY = (Breakdowns(0.2, 0, 2, at_stops=True), Breakdowns(0.15, 0, 4))
MODES = ("order", "replan", "reserve")
FEATURES = {"speeds": True, "lengths": True, "headways": True, "stops": True, "crossings": True}


def played(problem, mode, seed):
    """The first plan, and the episode that started from it."""
    problem = with_safe_gaps(problem)
    planner = Planner(problem, "punctuality")
    planner.prioritize(math.inf)
    simulation = Simulation(problem, seed)
    settings = DispatchSettings(mode, 0.0005, Settings(rounds=100_000))
    play(
        simulation,
        Dispatcher(problem, settings, pytest.fail, planner.plan()),
        Listener(),
        Ledger(problem, planner.plan()),
    )
    assert check_plan(as_played(problem), simulation.plan()) is None
    return planner.plan(), simulation


@pytest.mark.parametrize("seed", range(24))
def test_without_breakdowns_the_plan_happens_and_scores_as_predicted(seed):
    problem = random_instance(seed, horizon=40, limits=True, goals=True, **FEATURES)
    plan, simulation = played(problem, "order", None)
    assert [(run.states, run.steps) for run in simulation.plan().runs] == [(run.states, run.steps) for run in plan.runs]
    assert simulation.reward() == pytest.approx(predicted_reward(problem, plan))


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(16))
def test_breakdowns_lose_no_train_and_no_stop(seed, mode):
    problem = replace(random_instance(seed, trains=4, horizon=None, starts=True, **FEATURES), breakdowns=HEAVY)
    plan, simulation = played(problem.scored_by(SCORINGS["ecml2026" if seed % 2 else "default"]), mode, seed)
    happened = simulation.plan()
    assert set(happened.left_out) <= set(plan.left_out)
    assert not (seed % 2 and simulation.forced_stops)
    for planned, run in zip(plan.runs, happened.runs, strict=True) if mode == "order" else ():
        assert run.states == planned.states
        assert run.halts.count(SKIPPED) <= planned.halts.count(SKIPPED)


@pytest.mark.parametrize("seed", range(10))
def test_keeping_the_order_keeps_each_cells_order(seed):
    problem = replace(random_instance(seed, trains=5, horizon=None, speeds=True), breakdowns=HEAVY)
    plan, simulation = played(problem, "order", seed)

    def order(runs):
        visits = ((s, step, t) for t, run in enumerate(runs) for s, step in zip(run.states, run.steps, strict=True))
        return [(place, t) for place, _, t in sorted((problem.network.resource[s], at, t) for s, at, t in visits)]

    assert simulation.outages
    assert order(simulation.plan().runs) == order(plan.runs)


def sets_out_against_another(problem, plan):
    def links(run):
        return zip(pairwise(map(problem.network.cell, run.states)), run.steps[1:], strict=True)

    return any(
        first.steps[0] <= second.steps[0] < step and link[::-1] in dict(links(second))
        for first in plan.runs
        for second in plan.runs
        if first is not second
        for link, step in links(first)
    )


@pytest.mark.parametrize("seed", range(5))
def test_under_reservation_no_train_sets_out_against_another(seed):
    loop = rails("     r-7\n<----c-d---->")
    ends = [((1, 1, "e"), (1, 12)), ((1, 11, "w"), (1, 0))] * 2
    problem = instance(loop, *(train(loop, *journey) for journey in ends), breakdowns=HEAVY)
    plan, simulation = played(problem, "reserve", seed)
    assert sets_out_against_another(problem, plan)
    assert not simulation.plan().left_out
    assert not sets_out_against_another(problem, simulation.plan())


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(8))
def test_a_queue_passes_a_symmetric_switch_without_a_forced_stop(seed, mode):
    fork = rails("<--T-->\n   |\n   |\n   v")
    speeds = [Fraction(1), Fraction(1, 2), Fraction(3, 5), Fraction(1)] * 2
    queue = (train(fork, (2, 3, "n"), (0, 6), speed=speed) for speed in speeds)
    _, simulation = played(instance(fork, *queue, breakdowns=HEAVY).scored_by(SCORINGS["ecml2026"]), mode, seed)
    assert (simulation.forced_stops, simulation.plan().left_out) == (0, [])


@pytest.mark.parametrize("seed", range(10))
def test_a_breakdown_at_the_platform_does_not_count_as_the_halt(seed):
    line = rails("<----->")
    stops = tuple(Stop((state(line, 0, column, "e"),)) for column in (2, 3, 4))
    problem = instance(line, train(line, (0, 1, "e"), (0, 6), stops=stops), horizon=500, breakdowns=HEAVY)
    assert played(problem, "replan", seed)[1].reward() == 1


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.slow
def test_no_breakdown_overfills_a_section_or_deadlocks_trains_over_one(mode):
    for seed in range(12):
        problem = random_instance(seed, trains=4, horizon=None, sections=True, via=seed % 3 == 0, **FEATURES)
        problem = replace(problem, breakdowns=HEAVY).scored_by(SCORINGS["ecml2026" if seed % 2 else "default"])
        plan, simulation = played(problem, mode, seed)
        assert set(simulation.plan().left_out) <= set(plan.left_out)
        assert not (seed % 2 and simulation.forced_stops)


@pytest.mark.parametrize("seed", range(4))
def test_two_trains_never_trade_sections_in_one_step_where_either_could_break_down(seed):
    lines = rails("<---->\n<---->")
    halves = (Section(name, tuple((y, x) for y in (0, 1) for x in xs)) for name, xs in (("w", (1, 2)), ("e", (3, 4))))
    trains = train(lines, (0, 1, "e"), (0, 4)), train(lines, (1, 4, "w"), (1, 1))
    problem = instance(lines, *trains, sections=tuple(halves), breakdowns=HEAVY)
    assert played(problem, "order", seed)[1].plan().left_out == []


@pytest.mark.slow
def test_a_sample_of_the_stress_benchmark():
    script = Path(__file__).parents[2] / "benchmarks" / "stress.py"
    done = subprocess.run([sys.executable, script, "--episodes=3", "--jobs=1"], capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("3 of 3 episodes passed")) == (0, 3), done.stdout + done.stderr
