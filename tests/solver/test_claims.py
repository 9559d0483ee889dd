"""Every status, cost and bound against plain clingo. ASPFLAT_CASES=2000 makes this the long run."""

import os
import random
from dataclasses import replace
from functools import cache
from typing import get_args

import pytest
from drawing import RAILWAY, random_instance
from grammar import OddTerms, drawn_rules
from random_rules import only, plain_optimum, random_rules

import aspflat
from aspflat.checks.checker import check_plan
from aspflat.engines.state import Listener
from aspflat.model.parameters import EngineName
from aspflat.model.plan import Plan, Run
from aspflat.rules.law import Law
from aspflat.solver.instance_part import with_instance_part
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch

FEATURES = ("speeds", "lengths", "headways", "starts", "goals", "stops", "limits", "crossings")


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("seed", range(int(os.environ.get("ASPFLAT_CASES", 12))))
def test_no_engine_claims_what_plain_clingo_denies(seed, rules):
    rng = random.Random(seed)
    kind, features = rng.choice(("rail", "rail", "rail", "grid")), {name: rng.random() < 0.25 for name in FEATURES}
    features |= {name: random.Random(f"{name}{seed}").random() < 0.2 for name in RAILWAY}
    instance = random_instance(seed, kind, rng.choice((2, 2, 3)), 11 if kind == "rail" else 7, **features)
    objective = rng.choice(("punctuality", "flowtime", "makespan", "reward"))
    files = rules(text := (drawn_rules if seed % 3 == 2 else random_rules)(seed, instance))
    law = Law.load(files)
    if any("depends on what is grounded" in warning for warning in law.warnings):
        files = rules(text := random_rules(seed, instance))
        law = Law.load(files)

    @cache
    def plain_cost(plan=None):
        """Of the best plan, or of this one; None if it is unlawful."""
        found = plain_optimum(instance, objective, files, more=only(instance, plan) if plan else "")
        return None if found is None else [found.get(level, 0) for level in law.levels(instance, objective)]

    best, empty = plain_cost(), Plan((Run(),) * len(instance.trains))
    for engine in get_args(EngineName):
        exact, reported = engine in ("asp", "order"), []
        settings = Settings(engine, objective, 600, seed, verify=False, rounds=None if exact else 3000)
        result = solve_instance(instance, law, settings, Stopwatch(Listener(on_progress=reported.append)))
        summary, case = result.summary, f"{engine}, {objective}, best {best}: {result.summary}\n{text}"
        has_bounds = not any("no proof" in warning for warning in summary["warnings"])
        assert not any("internal error" in warning for warning in summary["warnings"]), case
        if best is None:
            assert summary["status"] in ("infeasible", "unknown"), case
            assert summary["status"] == "infeasible" or not (engine == "asp" and has_bounds), case
            continue
        assert summary["status"] != "infeasible", case
        if objective == "reward" and (instance.has_stops or instance.network.limits):
            continue  # Flatland's charge is then not the encodings'. test_reward.py holds it to the simulator.
        assert all(list(one.lower_bound) <= best for one in reported if one.lower_bound), case
        assert all(list(one.cost) >= best for one in reported if one.cost), case
        assert summary["lower_bound"] is None or summary["lower_bound"] <= best, case
        if result.plan:
            assert check_plan(instance, result.plan, objective == "reward") is None, case
            assert plain_cost(result.plan) == summary["cost"], case
        else:
            assert not exact and plain_cost(empty) is None, (
                f"only a non-monotone rule may keep a search from any plan: {case}"
            )
        if summary["proof"] == "complete":
            assert summary["cost"] == best, case
        if engine == "asp" and has_bounds:
            assert summary["proof"] == "complete", case


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("seed", sorted({*range(int(os.environ.get("ASPFLAT_POOLS", 30))), 1773}))
def test_pools_empty_intervals_and_undefined_terms_mean_what_they_do_to_plain_clingo(seed, rules):
    """They stand in any position of drawn rules, and of rules that state a fact. Seed 1773 has many in one literal."""
    rng = random.Random(seed)
    instance = random_instance(seed, "rail", 2, 9)
    grammar = OddTerms(seed, instance)
    closure = f"closed({grammar.value('C', {})},{grammar.odd('1')},{grammar.odd('4')}; {grammar.value('C', {})},4,5)."
    text = "\n".join([*(text for text, _ in grammar.program()), closure if rng.random() < 0.3 else ""])
    law = Law.load(files := rules(text)).under("flowtime")
    found = plain_optimum(instance, "flowtime", files, strategy="bb")  # The search by cores hangs on a few of these.
    best = None if found is None else [found.get(level, 0) for level in law.levels(instance, "flowtime")]
    # As for stored rules, what would count as a mistake is let through.
    instance, law = with_instance_part(instance, replace(law, is_stored=True))
    settings = Settings(rng.choice(("asp", "order")), "flowtime", 600, verify=False)
    summary = solve_instance(instance, law, settings, Stopwatch(Listener())).summary
    if any("depends on what is grounded" in warning for warning in summary["warnings"]):
        assert summary["proof"] is None, text
    elif any("no proof" in warning for warning in summary["warnings"]):
        assert summary["proof"] is None and (summary["cost"] is None or summary["cost"] >= best), text
    else:
        assert (summary["cost"], summary["proof"], summary["errors"]) == (best, "complete", []), text


@pytest.mark.parametrize("engine", ["asp", "order"])
def test_an_edge_from_a_node_to_itself_is_a_constraint(engine, rules):
    files = rules("#edge (T,T) : visits(T,_).")
    summary = aspflat.solve("passing_loop", rules=files, engine=engine, time_limit=600, verify=False).summary
    assert (summary["arrived"], summary["proof"]) == (0, "complete")
