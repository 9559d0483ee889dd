"""Both models, with and without pairs, against brute force on tiny instances with every feature."""

import os
import random

import pytest
from brute_force import optimum
from drawing import RAILWAY, random_instance

from aspflat.asp.problem import Problem
from aspflat.checks.certify import certify
from aspflat.checks.replay import verify
from aspflat.engines.exact import independence
from aspflat.engines.exact.group_search import GroupSearch
from aspflat.engines.exact.order import OrderModel
from aspflat.engines.exact.step import StepModel
from aspflat.engines.exact.with_rules import StepModelWithRules
from aspflat.engines.pairs.cover import cover_bound
from aspflat.engines.pairs.settling import Settling
from aspflat.model.incumbent import Bound, Incumbent
from aspflat.model.objective import free_running_bound, plan_cost
from aspflat.model.reward import overcharges
from aspflat.model.scoring import SCORINGS
from aspflat.rules.law import Law

SEEDS = range(int(os.environ.get("ASPFLAT_SEEDS", 4)))
OBJECTIVES = ("flowtime", "punctuality", "makespan", "reward")
KINDS = {
    "plain": {},
    "speeds": {"speeds": True, "limits": True, "crossings": True},
    "long": {"lengths": True, "speeds": True, "headways": True, "trains": 2},
    "starts and goals": {"lengths": True, "starts": True, "goals": True, "horizon": 10},
    "stops": {"stops": True, "speeds": True, "limits": True, "trains": 2},
    "grid": {"kind": "grid", "lengths": True, "starts": True, "goals": True, "trains": 2, "horizon": 7},
    "classical": {"kind": "grid", "horizon": 6},
    "headed": {"kind": "headed", "lengths": True, "goals": True, "stops": True, "trains": 2, "horizon": 6},
}


def prove(instance, objective, model, decompose=True, pairs=()):
    problem = Problem(Law(), instance, objective, pairs=pairs)
    events = list(independence.prove(GroupSearch(problem, model, lambda: None), decompose))
    return next((e for e in events[::-1] if isinstance(e, Incumbent)), None), [
        e for e in events if isinstance(e, Bound)
    ]


def assert_valid(instance, objective, found):
    assert plan_cost(instance, objective, found.plan) == found.cost
    certificate = certify(Law(), instance, objective, found.plan)
    assert certificate.violations == []
    assert verify(instance, found.plan, certificate.actions, objective == "reward") is None


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_models_agree_with_brute_force(kind, seed):
    instance, objective = random_instance(seed, **KINDS[kind]), OBJECTIVES[seed % 4]
    if seed % 3 == 0:
        instance = instance.scored_by(SCORINGS["ecml2026"])
    assert_agree(instance, objective, seed)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("fact", RAILWAY)
@pytest.mark.slow
def test_they_do_with_each_railway_fact(fact, seed):
    rng = random.Random(f"{fact}{seed}")
    facts = {name: name == fact or rng.random() < 0.25 for name in RAILWAY}
    instance = random_instance(seed, **{"trains": 2, **rng.choice(list(KINDS.values()))}, **facts)
    assert_agree(instance, rng.choice(OBJECTIVES), seed)


def assert_agree(instance, objective, seed):
    best = optimum(instance, objective)
    if best is None:
        assert prove(instance, objective, StepModel)[0] is prove(instance, objective, OrderModel)[0] is None
        return
    assert free_running_bound(instance, objective) <= best

    stepwise, bounds = prove(instance, objective, StepModel if seed % 5 else StepModelWithRules, decompose=seed % 2)
    assert bounds[-1].over_all_plans == best
    assert_valid(instance, objective, stepwise)
    if objective == "reward" and stepwise.cost < best and any(overcharges(instance, False)):
        return  # Flatland charges this plan less than the encodings do, and aspflat claims no proof here.
    assert stepwise.cost == best

    pairs = tuple(Settling(instance, 10).pairs())
    assert cover_bound(Problem(Law(), instance, objective, pairs=pairs), range(len(instance.trains))) <= best
    helped, bounds = prove(instance, objective, StepModel, pairs=pairs)
    assert helped.cost == best >= max((bound.over_all_plans for bound in bounds), default=best)
    assert_valid(instance, objective, helped)

    ordered, bounds = prove(instance, objective, OrderModel, pairs=pairs * (seed % 2))
    assert all(bound.over_all_plans <= best for bound in bounds)
    if all(len(set(run.states)) == len(run.states) for run in stepwise.plan.runs):
        assert ordered.cost == best
    if ordered:  # A train that has to leave its place may need a loop.
        assert best <= ordered.cost == bounds[-1].over_loop_free_routes
        assert_valid(instance, objective, ordered)
