"""Costs and proofs under `reward`, against brute force in Flatland. ASPFLAT_REWARDS=1000 makes this the long run."""

import os
import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from drawing import instance, rails, train

import aspflat
from aspflat.checks.checker import check_plan
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.scoring import SCORINGS
from aspflat.model.train import Stop
from aspflat.simulator.simulation import Simulation

pytestmark = pytest.mark.usefixtures("inline_workers")


def drawn_line(rng):
    """Stops may share a platform, lie out of order or behind the train, and take long."""
    network = rails("<---->", limits={(0, rng.randint(1, 4)): 2} if rng.random() < 0.25 else None)
    horizon, trains = rng.randint(7, 10), []
    for _ in range(rng.choice((1, 1, 1, 2))):
        stops = [
            Stop(
                (network.state((0, rng.randint(1, 3)), rng.choice((1, 1, 1, 3))),),
                latest_arrival=rng.choice((None, rng.randint(1, 6))),
                earliest_departure=rng.choice((0, rng.randint(3, 8))),
                dwell=rng.choice((1, 1, 1, 1, 3)),
            )
            for _ in range(rng.choice((1, 1, 2)))
        ]
        fields = {"latest_arrival": rng.randint(2, 6), "stops": tuple(stops), "weight": rng.choice((1, 1, 3))}
        fields |= {"speed": Fraction(1, rng.choice((1, 1, 1, 2))), "on_map": not trains and rng.random() < 0.15}
        trains.append(train(network, (0, 1, rng.choice("eeew")), (0, rng.randint(3, 4)), **fields))
    horizon = horizon if len(trains) == 1 else 7
    return replace(instance(network, *trains, horizon=horizon), scoring=rng.choice(list(SCORINGS.values())))


def all_runs(problem, one):
    """Each way to spend the episode, also by staying on the track."""

    def onward(states, steps):
        is_home = states[-1] in one.goals
        yield Run(states, steps, (SKIPPED,) * len(one.stops), stranded=not is_home)
        for state in () if is_home else problem.network.successors[states[-1]].tolist():
            for step in range(steps[-1] + one.speed.denominator, problem.horizon + 1) if state >= 0 else ():
                yield from onward((*states, state), (*steps, step))

    firsts = [0] if one.on_map else range(one.first_step, problem.horizon + 1)
    return [Run(), *(run for first in firsts for run in onward((one.start,), (first,)))]


def charged_by_flatland(problem, plan):
    """In tenths of a point."""
    simulation = Simulation(problem)
    while not simulation.is_over:
        step, actions = simulation.now + 1, {}
        for index, (one, run) in enumerate(zip(problem.trains, plan.runs, strict=True)):
            entered = max((earlier for earlier in run.steps if earlier < step), default=None)
            is_crossing = entered is not None and step - entered < one.speed.denominator
            if step in run.steps or (is_crossing and len(run.steps) > one.on_map):
                actions[index] = "move_forward"
            elif entered is not None:
                actions[index] = "wait"
        simulation.step(actions)
    return round(10 * (1 - simulation.reward()) * problem.horizon * len(problem.trains))


@pytest.mark.parametrize("seed", range(int(os.environ.get("ASPFLAT_REWARDS", 40))))
def test_the_cost_is_flatlands_and_no_episode_beats_a_bound(seed):
    rng = random.Random(seed)
    problem = drawn_line(rng)
    engine = rng.choice(("asp", "order", "auto"))
    result = aspflat.solve(problem, objective="reward", engine=engine, rounds=3000, time_limit=600, verify=False)
    summary = result.summary
    assert (summary["cost"], summary["errors"]) == ([charged_by_flatland(problem, result.plan)], [])
    if summary["proof"] == "complete" and summary["cost"] > [0]:
        plans = map(Plan, product(*(all_runs(problem, one) for one in problem.trains)))
        lawful = (plan for plan in plans if check_plan(problem, plan) is None)
        assert [min(charged_by_flatland(problem, plan) for plan in lawful)] == summary["cost"]


@pytest.mark.parametrize(
    ("columns", "dwell", "limits", "proof"),
    [
        ((2, 3), 1, None, "complete"),
        ((2, 3), 3, None, None),
        ((2, 2), 1, None, None),
        ((3, 2), 1, None, None),
        ((2, 3), 1, {(0, 2): 2}, None),
    ],
)
def test_there_is_a_proof_only_where_each_halt_counts_as_the_encodings_have_it(columns, dwell, limits, proof):
    network = rails("<---->", limits=limits)
    stops = tuple(Stop((network.state((0, column), 1),), latest_arrival=1, dwell=dwell) for column in columns)
    problem = instance(network, train(network, (0, 1, "e"), (0, 4), stops=stops, latest_arrival=7), horizon=30)
    summary = aspflat.solve(problem, objective="reward", engine="asp", time_limit=600, verify=False).summary
    assert (summary["proof"], bool(summary["warnings"])) == (proof, not proof)
