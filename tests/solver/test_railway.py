"""The railway facts and the newer words, through every engine."""

import json
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from drawing import RAILWAY, instance, rails, random_instance, train
from recipes import RECIPES

import aspflat
from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.restrictions import Closure

pytestmark = pytest.mark.usefixtures("inline_workers")


class Seen:
    """A result as its plan.json has it."""

    def __init__(self, result, problem):
        result.write("out")
        with open("out/plan.json") as file:
            self.runs = {one["id"]: one["visits"] for one in json.load(file)["trains"] if one["visits"]}
        self.bits, self.steps = problem.network.tiles, {one.id: one.speed.denominator for one in problem.trains}
        self.stays = [(t, (y, x), a, b) for t, v in self.runs.items() for (y, x, a), (_, _, b) in pairwise(v)]
        self.at = defaultdict(list)
        for _, cell, entered, left in self.stays + [
            (t, tuple(v[-1][:2]), v[-1][2], v[-1][2] + 1) for t, v in self.runs.items()
        ]:
            for step in range(entered, left):
                self.at[step].append(cell)
        self.links = {(tuple(a[:2]), tuple(b[:2])) for visits in self.runs.values() for a, b in pairwise(visits)}

    def is_switch(self, cell):
        return int(self.bits[cell]).bit_count() > 2

    def shares_plain_track(self):
        line = {cell: {cell} for link in self.links for cell in link if not self.is_switch(cell)}
        for one, other in (link for link in self.links if set(link) <= line.keys()):
            line.update(dict.fromkeys(joined := line[one] | line[other], joined))
        long = {cell: min(cells) for cell, cells in line.items() if len(cells) >= 12}
        return any(n > 1 for cells in self.at.values() for n in Counter(long[c] for c in cells if c in long).values())


def broken(recipe, seen, place):
    waits = [(cell, left - entered - seen.steps[t]) for t, cell, entered, left in seen.stays]
    return {
        "closure": lambda: any(place in seen.at[step] for step in range(301)),
        "max_wait": lambda: any(steps > 2 for _, steps in waits),
        "switch_wait": lambda: any(steps and seen.is_switch(cell) for cell, steps in waits),
        "slow_zone": lambda: any(cell == place and left - entered < 5 for _, cell, entered, left in seen.stays),
        "block": lambda: any((a, b) in seen.links for cells in seen.at.values() for a in cells for b in cells),
        "token": seen.shares_plain_track,
        "capacity": lambda: max(map(len, seen.at.values())) > 6,
        "via": lambda: list(place) not in [visit[:2] for visit in seen.runs[0]],
    }[recipe]()


@pytest.fixture(scope="module")
def medium():
    problem = aspflat.load("medium")
    return problem, aspflat.solve(problem, engine="pp", rounds=200, time_limit=600, verify=False)


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize(
    "recipe", ["closure", "max_wait", "switch_wait", "slow_zone", "block", "token", "capacity", "via"]
)
@pytest.mark.slow
def test_a_recipe_holds_among_forty_trains(recipe, medium):
    problem, free = medium[0], Seen(medium[1], medium[0])
    used = Counter(cell for _, cell, entered, _ in free.stays if entered < 300)
    own = [tuple(visit[:2]) for visit in free.runs[0]]
    beside = (cell for cell in used if cell not in own and (own[len(own) // 4], cell) not in free.links)
    place = (
        min(beside, key=lambda c: min(abs(c[0] - y) + abs(c[1] - x) for y, x in own))
        if recipe == "via"
        else max(used, key=used.get)
    )
    values = {
        "closure": {"place": place, "to": 300},
        "slow_zone": {"centre": place, "slow": 5},
        "token": {"cells": 12},
        "capacity": {"most": 6},
        "via": {"place": place},
    }.get(recipe, {})
    options = {"rules": [RECIPES / "facts" / f"{recipe}.lp"], "constants": values, "verify": False}
    result = aspflat.solve(problem, engine="pp", rounds=200, time_limit=600, **options)
    assert broken(recipe, free, place)
    assert not broken(recipe, Seen(result, problem), place)
    assert (result.summary["warnings"], result.summary["rules"]) == ([], [])
    assert result.summary["arrived"] >= 10


def test_a_weight_decides_who_goes_first(rules):
    line = rails("<---->")
    problem = instance(line, train(line, (0, 1, "e"), (0, 4)), train(line, (0, 4, "w"), (0, 1)))
    for favourite in (0, 1):
        result = aspflat.solve(problem, rules=rules(f"#program instance. weight({favourite},10)."), verify=False)
        assert (result.status, result.visits[favourite][-1][2], result.summary["cost"]) == ("optimal", 5, [0, 0, 59])
    result = aspflat.solve("passing_loop", rules=[RECIPES / "facts" / "weights.lp"], verify=False)
    assert result.summary["cost"] == [0, 0, 180]


def test_a_train_that_cannot_leave_closed_track_makes_the_instance_infeasible():
    line = rails("<---->")
    closures = Closure((0, 1), 3, 4), Closure((0, 2), 1, 9)
    problem = instance(line, train(line, (0, 1, "e"), (0, 4), on_map=True), horizon=20, closures=closures)
    for engine, status in {"auto": "infeasible", "pp": "unknown", "local": "unknown"}.items():
        summary = aspflat.solve(
            problem, engine=engine, rounds=None if engine == "auto" else 2000, time_limit=600
        ).summary
        assert summary["status"] == status
        assert "track that will be closed" in summary["reason"]


def test_a_via_point_that_no_route_passes_is_named(rules):
    mine = rules("#program instance. via(0,1,(0,4)). via(0,2,(1,8)).")
    summary = aspflat.solve("passing_loop", rules=mine, verify=False).summary
    assert (summary["arrived"], summary["proof"]) == (1, "complete")
    assert "via points" in summary["left_out"][0]["reason"]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_clingo_plans_among_frozen_trains_that_fill_sections(seed):
    facts = dict.fromkeys(RAILWAY, seed % 2 == 0) | {"sections": True}
    problem = replace(random_instance(seed, trains=5, horizon=30, lengths=True, **facts), section_gap=seed // 3)
    planner = Planner(problem, "flowtime")
    planner.prioritize(1e12)
    local = aspflat.solve(problem, engine="local", objective="flowtime", rounds=10_000, time_limit=600, verify=False)
    assert check_plan(problem, local.plan) is None
    assert len(local.plan.left_out) <= planner.cost[0]


@pytest.mark.parametrize(
    ("rule", "shown"),
    [
        ("#show w(S) : waits(0,(0,2),S).", ["w(7).", "w(8)."]),
        ("#show e(X,S) : enters(0,(0,X),S).", ["e(1,2).", "e(2,4).", "e(3,9)."]),
        ("#show l(N) : late(0,N).", ["l(4)."]),
    ],
)
@pytest.mark.parametrize("engine", ["pp", "asp"])
def test_the_newer_words(rule, shown, engine, rules):
    line = rails("<--->", limits={(0, 2): 3})
    slow = train(line, (0, 1, "e"), (0, 3), latest_arrival=5, speed=Fraction(1, 2))
    problem = instance(line, slow, horizon=12, closures=(Closure((0, 3), 0, 8), Closure((0, 1), 4, 12)))
    insisting = ":- runs(0), #count { S : waits(0,_,S) } != 2. :- runs(0), not late(0,4). :- not enters(0,(0,3),9)."
    answer = aspflat.solve(problem, rules=rules(rule + insisting), engine=engine, verify=False).record.answer
    assert sorted(atom for atom in answer.split() if atom[1] == "(") == shown
