"""Each "impossible" and each "possible" against brute force, and the trains that `solve` proves to be unable."""

import json
import os
import random
from collections import Counter
from dataclasses import replace

import pytest
from brute_force import optimum
from drawing import RAILWAY, grid, instance, rails, random_instance, train

import aspflat
from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.state import Listener
from aspflat.explain.why_not import why_not
from aspflat.formats.plan_json import parse_plan_json
from aspflat.model.record import Record
from aspflat.model.restrictions import Closure
from aspflat.rules.law import Law
from aspflat.solver.case import Case
from aspflat.solver.settings import Settings

pytestmark = pytest.mark.usefixtures("inline_workers")

SEEDS = int(os.environ.get("ASPFLAT_SEEDS", 5))
FEATURES = ("speeds", "lengths", "headways", "starts", "goals", "limits", *RAILWAY)
LINE = rails("<------>")
EAST, WEST = train(LINE, (0, 1, "e"), (0, 6), latest_arrival=7), train(LINE, (0, 6, "w"), (0, 1), latest_arrival=7)
QUICKLY = {"engine": "pp", "time_limit": 600, "verify": False}


def is_possible(problem, index, by, trains, needed, barred):
    """By brute force on just these trains, with the cell that is `barred` to a train."""
    kept = [index, *trains]
    fewer = problem.only(kept)
    heavy = [replace(one, stops=(), latest_arrival=None, weight=1) for one in fewer.trains]
    heavy[0] = replace(heavy[0], latest_arrival=by)
    # A train that need not arrive may stay where it is, or run. Brute force is asked about each such choice.
    options = [[one] if n in needed else [one, replace(one, goals=())] for n, one in zip(kept, heavy, strict=True)]
    choices = [[]]
    for some in options:
        choices = [[*before, one] for before in choices for one in some]
    for choice in choices:
        allowed = barred and (lambda step, heads: all(barred != (n, head) for n, head in zip(kept, heads, strict=True)))
        best = optimum(replace(fewer, trains=tuple(choice)), "punctuality", allowed)
        if best and best[:2] == (sum(not one.goals for one in choice), 0):
            return True
    return False


def check_answers(seed, tally):
    rng = random.Random(seed)
    features = {name: rng.random() < 0.25 for name in FEATURES if name != "dwells"}
    problem = random_instance(
        seed, rng.choice(("rail", "rail", "grid")), rng.choice((2, 3)), rng.choice((8, 11)), **features
    )
    planner, count = Planner(problem, "flowtime", seed), len(problem.trains)
    planner.replan(rng.sample(range(count), count), 1e12)
    plan, cell = planner.plan(), problem.network.cell
    idle = [index for index in plan.left_out if not problem.trains[index].on_map]
    barred = (idle[0], cell(rng.randrange(problem.network.size))) if idle and rng.random() < 0.5 else None
    if check_plan(problem, plan):
        return
    law = Law.load(rule_text=":- at({},({},{}),_).".format(barred[0], *barred[1]) if barred else "")
    case = Case.of(Record(problem, plan), law)
    for index in range(count):
        found = why_not(case, index, Settings(time_limit=6000, rounds=100), Listener()).entry
        tally[found["answer"]] += 1
        needed = {index} | {other for other, run in enumerate(plan.runs) if run.arrival is not None}
        by, others = found["by"], found.get("trains", [])
        if found["answer"] == "possible":
            better = parse_plan_json(json.dumps(found["plan"]), problem).plan
            assert not check_plan(problem, better)
            assert needed.isdisjoint(better.left_out)
            assert better.runs[index].arrival <= (by or problem.horizon)
            assert not barred or barred[1] not in map(cell, better.runs[barred[0]].states)
            assert is_possible(problem, index, by, sorted({*range(count)} - {index}), needed, barred)
        elif found["answer"] != "not late":
            assert (found["answer"], bool(others)) in (("impossible alone", False), ("impossible together", True))
            assert not is_possible(problem, index, by, others, needed, barred if found["rules"] else None)
            assert all(is_possible(problem, index, by, sorted({*others} - {one}), needed, barred) for one in others)
            assert not found["rules"] or is_possible(problem, index, by, others, needed, None)


@pytest.mark.parametrize("first", range(0, 6 * SEEDS, 30))
def test_each_answer_agrees_with_brute_force(first):
    tally = Counter()
    for seed in range(first, first + 30):
        try:
            check_answers(seed, tally)
        except AssertionError as error:
            raise AssertionError(f"seed {seed}") from error
    assert all(tally[answer] for answer in ("possible", "impossible alone", "impossible together")), tally


def test_possible_says_what_it_costs_the_others():
    result = aspflat.solve(instance(LINE, EAST, WEST, horizon=20), **QUICKLY)
    late, on_time = (one["id"] for one in result.explain()["trains"])
    found = result.explain(late, why_not=True, time_limit=600)["why_not"]
    assert (found["answer"], found["arrival"], found["verified"]) == ("possible", 7, True)
    assert found["later"] == [{"train": on_time, "arrival": [7, 13], "late": [0, 6]}]
    assert result.explain(on_time, why_not=True)["why_not"]["answer"] == "not late"


def test_the_closure_to_blame_is_told_from_the_others():
    closures = tuple(Closure((0, column), 30, 31) for column in range(1, 6))
    problem = instance(LINE, EAST, horizon=40, closures=(*closures, Closure((0, 4), 0, 9)))
    found = aspflat.solve(problem, rule_text=":- at(0,(0,7),_).", **QUICKLY).explain(0, True, 600)["why_not"]
    assert (found["answer"], found["rules"]) == ("impossible alone", [])
    assert found["facts"] == ["the closure of (0,4) from step 0 to 9"]


def test_when_time_runs_out_nothing_is_claimed():
    result = aspflat.solve(instance(LINE, EAST, WEST, horizon=20), **QUICKLY)
    found = result.explain(result.explain()["trains"][0]["id"], why_not=True, time_limit=1e-9)["why_not"]
    assert (found["answer"], found["reason"]) == ("unknown", "time ran out")


def test_solve_proves_which_trains_cannot_run_even_alone_and_counts_them_in_its_bound():
    rules = """:- visits(_,(0,7)).
        rested(T) :- waits(T,(0,4),_).
        :- visits(T,(0,3)), not rested(T)."""
    short = train(LINE, (0, 1, "e"), (0, 3))
    summary = aspflat.solve(instance(LINE, short, EAST, horizon=40), rule_text=rules, **QUICKLY).summary
    reason = "it is proved that it cannot arrive even alone, because of the rule at <rule_text>:3"
    assert summary["left_out"] == [{"train": 0, "reason": reason}]
    assert summary["lower_bound"] == [1, 0, 7]


def test_solve_does_not_call_a_train_impossible_that_only_the_others_keep_out():
    summary = aspflat.solve(instance(LINE, EAST, WEST, horizon=9), rule_text=":- waits(_,_,_).", **QUICKLY).summary
    assert summary["left_out"][0]["reason"].endswith("; nothing stops it alone")
    assert summary["lower_bound"][0] == 0


def test_a_shared_goal_is_named():
    hall = grid("....\n....")
    pair = (train(hall, (row, 0), (1, 3), on_map=True, at_goal="shrink") for row in (0, 1))
    result = aspflat.solve(instance(hall, *pair), **QUICKLY)
    ((name, reason),) = (one.values() for one in result.summary["left_out"])
    assert f"shares its goal (1, 3) with train {1 - name}" in reason
    found = result.explain(name, why_not=True, time_limit=600)["why_not"]
    assert (found["answer"], found["trains"]) == ("impossible together", [1 - name])
