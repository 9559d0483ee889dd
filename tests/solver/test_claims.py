"""Every status, cost and bound against plain clingo. ASPFLAT_CASES=2000 makes this the long run."""

import os
import random
from typing import get_args

import pytest
from drawing import RAILWAY, random_instance
from random_rules import plain_optimum, random_rules

from aspflat.asp.program.law import Law
from aspflat.checks.checker import check_plan
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.search_state import Listener
from aspflat.solver.settings import Engine, Settings

FEATURES = ("speeds", "lengths", "headways", "starts", "goals", "stops", "limits", "crossings")


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("seed", range(int(os.environ.get("ASPFLAT_CASES", 8))))
def test_no_engine_claims_what_plain_clingo_denies(seed, rules):
    rng = random.Random(seed)
    kind, features = rng.choice(("rail", "rail", "rail", "grid")), {name: rng.random() < 0.25 for name in FEATURES}
    features |= {name: random.Random(f"{name}{seed}").random() < 0.2 for name in RAILWAY}
    instance = random_instance(seed, kind, rng.choice((2, 2, 3)), 11 if kind == "rail" else 7, **features)
    objective = rng.choice(("punctuality", "flowtime", "makespan", "reward"))
    files = rules(text := random_rules(seed, instance))
    law, truth = Law.load(files), plain_optimum(instance, objective, files)
    best = None if truth is None else [truth.get(level, 0) for level in law.levels(instance, objective)]

    for engine in get_args(Engine):
        exact, reported = engine in ("asp", "order"), []
        settings = Settings(engine, objective, 60 if exact else 0.15, seed, 2, verify=False)
        result = solve_instance(instance, law, settings, Listener(on_progress=reported.append))
        summary, case = result.summary, f"{engine}, {objective}, best {best}: {result.summary}\n{text}"
        assert result.plan is None or check_plan(instance, result.plan, objective == "reward") is None, case
        assert not any("internal error" in warning for warning in summary["warnings"]), case
        if best is None:
            assert summary["status"] in ("infeasible", "unknown"), case
            assert summary["status"] == "infeasible" or not (engine == "asp" and law.bounds_hold), case
            continue
        assert summary["status"] != "infeasible", case
        assert all(list(one.lower_bound) <= best for one in reported if one.lower_bound), case
        assert all(list(one.cost) >= best for one in reported if one.cost), case
        assert summary["lower_bound"] is None or summary["lower_bound"] <= best, case
        if summary["proof"] == "complete":
            assert summary["cost"] == best, case
        if engine == "asp" and law.bounds_hold:
            assert summary["proof"] == "complete", case
