"""Drawn edits of each file of the law, against plain clingo on the same files. ASPFLAT_EDITS=1000 is the long run."""

import os
import random
from collections import Counter

import pytest
from drawing import RAILWAY, random_instance
from random_edits import EDITS, NEEDS, damaged_copy, edited_copy
from random_rules import only, plain_optimum

import aspflat
from aspflat.rules.law import Law

FEATURES = ("speeds", "lengths", "headways", "starts", "goals", "stops", "limits", "crossings", *RAILWAY)
FILES = [*EDITS, "track.lp", "trains.lp", "movement.lp", "collisions.lp", "stops.lp", "objectives.lp"]
CASES = int(os.environ.get("ASPFLAT_EDITS", len(EDITS)))

pytestmark = pytest.mark.usefixtures("inline_workers")


def drawn(seed):
    rng, file = random.Random(seed), FILES[seed % len(FILES)]
    features = {name: name == NEEDS.get(file) or rng.random() < 0.2 for name in FEATURES}
    kind = rng.choice(("rail", "rail", "rail", "grid"))
    instance = random_instance(seed, kind, rng.choice((2, 2, 3)), 11 if kind == "rail" else 7, **features)
    return rng, file, instance, rng.choice(("punctuality", "punctuality", "flowtime", "makespan", "reward"))


def plain_cost(instance, objective, folder, plan=None):
    """Of the best answer set, or of this plan's; None if there is none."""
    levels = Law.load(encodings=folder).under(objective).levels(instance, objective)
    found = plain_optimum(instance, objective, [], folder, only(instance, plan) if plan else "")
    return None if found is None else [found.get(level, 0) for level in levels]


@pytest.mark.parametrize("seed", [pytest.param(n, marks=[pytest.mark.slow] if n % 3 else []) for n in range(CASES)])
def test_aspflat_reaches_and_proves_the_optimum_of_plain_clingo(seed, tmp_path):
    rng, file, instance, objective = drawn(seed)
    edit = edited_copy(folder := tmp_path / "mine", file, instance, rng)
    objective = "mine" if "objective = mine" in edit else objective
    best, options = plain_cost(instance, objective, folder), {"objective": objective, "encodings": folder}
    for engine in ("auto", rng.choice(("pp", "lns", "local"))):
        rounds = 3000 if engine != "auto" else 20_000
        result = aspflat.solve(instance, engine=engine, time_limit=600, rounds=rounds, verify=False, **options)
        summary, case = result.summary, f"{edit}: {engine}, best {best}: {result.summary}"
        assert not any("internal error" in warning for warning in summary["warnings"]), case
        if engine == "auto":
            # Under `reward`, the encodings' optimum is not claimed where Flatland might charge less.
            is_open = any(one.startswith("Flatland") and "there is no proof" in one for one in summary["warnings"])
            assert (summary["cost"], summary["proof"]) == (best, None if is_open else "complete"), case
        elif best is None:
            assert result.plan is None, case
        else:
            assert result.plan, case
            assert (summary["lower_bound"] or best) <= best <= summary["cost"], case
            assert plain_cost(result.record.instance, objective, folder, result.plan) == summary["cost"], case


def claims_under_damage(seed, folder):
    """The kinds of claim that aspflat has made, each of which plain clingo has confirmed."""
    rng, file, instance, objective = drawn(2 * seed + seed // len(FILES))
    edit = damaged_copy(folder, file, rng)
    try:
        options = {"objective": objective, "encodings": folder, "time_limit": 600, "rounds": 6000, "verify": False}
        result = aspflat.solve(instance, **options)
    except aspflat.InputError as error:
        assert "nothing defines" in str(error) or "a state is" in str(error)
        return []
    summary, best = result.summary, plain_cost(instance, objective, folder)
    case = f"{edit}: best {best}: {summary}"
    assert not any("internal error" in warning for warning in summary["warnings"]), case
    if best is None:
        assert summary["cost"] is None, case
        return []
    assert summary["status"] != "infeasible", case
    assert summary["lower_bound"] is None or summary["lower_bound"] <= best, case
    assert summary["cost"] is None or best <= summary["cost"], case
    assert summary["proof"] != "complete" or summary["cost"] == best, case
    return [kind for kind in ("lower_bound", "cost", "proof") if summary[kind]]


def test_no_claim_is_false_whatever_is_damaged(tmp_path):
    """Many of these laws have answer sets that are no plans. So not every case has a claim, but enough of them must."""
    cases = range(CASES // 2)
    claims = Counter(kind for seed in cases for kind in claims_under_damage(seed, tmp_path / str(seed)))
    assert min(claims[kind] for kind in ("lower_bound", "cost", "proof")) >= len(cases) // 3, claims
