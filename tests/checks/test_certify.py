"""The law as a judge of given plans, and as a program for plain clingo."""

import random
from dataclasses import replace

import clingo
import numpy as np
import pytest
from drawing import random_instance, with_railway_facts

import aspflat
from aspflat.asp.problem import Problem
from aspflat.checks.certify import answer_set, certify
from aspflat.checks.checker import check_plan
from aspflat.checks.slices import certify_slice, slices
from aspflat.engines.exact.horizons import Shot, shots
from aspflat.engines.exact.step import StepModel
from aspflat.engines.heuristic.planner import Planner
from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.plan_files import PlanFile
from aspflat.model.train import FOREVER
from aspflat.rules.law import Law

EVERYTHING = dict.fromkeys(("speeds", "lengths", "headways", "starts", "goals", "stops", "limits", "crossings"), True)


def planned(seed):
    instance = random_instance(seed, ("rail", "rail", "grid")[seed % 3], trains=3, horizon=25, **EVERYTHING)
    planner = Planner(instance, "flowtime")
    planner.prioritize(1e12)
    return instance, planner.plan()


def shifted(plan, rng):
    """One run, earlier or later from some visit on."""
    index = rng.choice([index for index, run in enumerate(plan.runs) if run.steps] or [0])
    run, by = plan.runs[index], rng.choice((-3, -2, -1, 1, 2))
    first = rng.randrange(len(run.steps) or 1)
    steps = tuple(step + by * (visit >= first) for visit, step in enumerate(run.steps))
    in_order = list(steps) == sorted(set(steps)) and min(steps, default=0) >= 0
    return plan.with_runs({index: replace(run, steps=steps)}) if in_order else plan


def test_the_law_and_the_checker_reject_the_same_plans_whole_or_in_slices():
    rejected = 0
    for seed in range(25):
        instance, plan = planned(seed)
        plan, problem = shifted(plan, random.Random(seed)), Problem(Law(), instance, "flowtime")
        invalid = check_plan(instance, plan) is not None
        whole = answer_set(problem, plan, range(FOREVER))
        evaluations = [certify_slice(problem, plan, steps) for steps in slices(np.ones(plan.makespan + 1), 3)]
        assert bool(whole.violations) == any(evaluation.violations for evaluation in evaluations) == invalid, seed
        if not invalid:
            assert sorted("".join(one.shown for one in evaluations).split()) == sorted(whole.shown.split()), seed
        rejected += invalid
    assert 5 <= rejected <= 20


def test_plain_clingo_finds_the_optimum_and_the_same_atoms(tmp_path):
    instance = aspflat.load("passing_loop")
    control = clingo.Control(
        ["--opt-strategy=usc", "-c", "objective=flowtime"], logger=lambda _, text: pytest.fail(text)
    )
    for file in ("aspflat.lp", "handover.lp"):
        control.load(str(ENCODINGS / file))
    control.add(instance_facts(replace(instance, horizon=14)))
    control.ground([("base", [])])
    with control.solve(yield_=True) as handle:
        cost, atoms = [(found.cost, [f"{atom}." for atom in found.symbols(shown=True)]) for found in handle][-1]
    assert cost == [0, 18]
    (tmp_path / "answer.lp").write_text("\n".join(atoms))
    certificate = certify(Law(), instance, "flowtime", PlanFile(tmp_path / "answer.lp").record(instance).plan)
    assert any(atom.startswith("handover") for atom in atoms)
    assert sorted(certificate.answer.split()) == sorted(atoms)


def test_shots_ground_each_position_once():
    problem = Problem(Law(), aspflat.load("long_trains"), "flowtime")
    grown, at_once = StepModel(problem), StepModel(problem)
    assert sum(isinstance(event, Shot) for event in shots(grown, dict.fromkeys(range(2)), lambda: None)) > 2
    at_once.extend(grown.horizons)
    positions = [
        sorted(atom.symbol.arguments[:-1] for atom in model.control.symbolic_atoms.by_signature("ready", 5))
        for model in (grown, at_once)
    ]
    assert positions[0] == positions[1]


@pytest.mark.parametrize("fact", ["closures", "waits", "sections", "via"])
@pytest.mark.slow
def test_they_reject_the_same_plans_for_a_railway_fact(fact):
    rejected = 0
    for seed in range(14):
        instance, plan = planned(seed)
        instance = with_railway_facts(instance, random.Random(seed), **{fact: True})
        problem, invalid = Problem(Law(), instance, "flowtime"), check_plan(instance, plan) is not None
        assert bool(certify(Law(), instance, "flowtime", plan).violations) == invalid, seed
        parts = (certify_slice(problem, plan, steps) for steps in slices(np.ones(plan.makespan + 1), 3))
        assert any(evaluation.violations for evaluation in parts) == invalid, seed
        rejected += invalid
    assert 0 < rejected < 14
