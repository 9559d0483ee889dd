"""Drawn edits of each file of the law, against plain clingo on the same files. ASPFLAT_EDITS=1000 is the long run."""

import os
import random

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


@pytest.mark.parametrize("seed", range(CASES))
@pytest.mark.slow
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
        elif result.plan:
            assert (summary["lower_bound"] or best) <= best <= summary["cost"], case
            assert plain_cost(result.record.instance, objective, folder, result.plan) == summary["cost"], case


@pytest.mark.parametrize("seed", range(CASES // 2))
def test_no_claim_is_false_whatever_is_damaged(seed, tmp_path):
    """Many of these laws have answer sets that are no plans, so their optimum need not be reached."""
    rng, file, instance, objective = drawn(2 * seed + seed // len(FILES))
    edit = damaged_copy(folder := tmp_path / "mine", file, rng)
    try:
        options = {"objective": objective, "encodings": folder, "time_limit": 600, "rounds": 6000, "verify": False}
        summary = aspflat.solve(instance, **options).summary
    except aspflat.InputError as error:
        assert "nothing defines" in str(error) or "a state is" in str(error)
        return
    best, case = plain_cost(instance, objective, folder), f"{edit}: {summary}"
    assert not any("internal error" in warning for warning in summary["warnings"]), case
    if best is None:
        assert summary["cost"] is None, case
    else:
        assert summary["status"] != "infeasible", case
        assert (summary["lower_bound"] or best) <= best <= (summary["cost"] or best), f"{best}, {case}"
