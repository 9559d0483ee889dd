"""`--from` and `--plans`."""

import json
from itertools import combinations
from pathlib import Path

import pytest
from drawing import grid, instance, rails, train

import aspflat
from aspflat.asp.problem import Problem
from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.parameters import Parameters
from aspflat.engines.state import Listener
from aspflat.model.incumbent import Incumbent
from aspflat.rules.law import Law
from aspflat.solver.earlier import restored
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import Pool

CLOSE = ":~ arrives(T,S), planned_arrives(T,P), D = |S-P|. [D@3,T]\n:~ planned_at(T,C,S), not at(T,C,S). [1@3,T,S]"


def two_lines(**options):
    network = rails("<------>\n<------>")
    return instance(network, *(train(network, (y, 1, "e"), (y, 6), **options) for y in (0, 1)), horizon=20)


def test_solve_from_a_folder_into_that_folder(command):
    aspflat.solve("passing_loop", engine="pp", verify=False).write("out")
    before = Path("out/plan.json").read_text()
    Path("works.lp").write_text(":- occupies(Train,(0,4),Step), Step <= 12.")
    done = command("solve", "passing_loop", "--rules", "works.lp", "--from", "out", "--out", "out")
    assert "takes another route" in done.stdout
    assert "earlier-1" in done.stdout
    assert Path("out/earlier-1/plan.json").read_text() == before
    old, new = (json.loads(text) for text in (before, Path("out/plan.json").read_text()))
    moved = [a["id"] for a, b in zip(old["trains"], new["trains"], strict=True) if a != b]
    assert [change["train"] for change in new["summary"]["changes"]] == moved != []


@pytest.mark.parametrize("engine", ["auto", "pp", "local", "asp"])
def test_only_what_the_new_rule_concerns_changes(engine, inline_workers):
    network = grid("....\n....\n....\n####\n....")
    trips = ((0, 0), (2, 3)), ((4, 0), (4, 3))
    problem = instance(network, *(train(network, *trip, on_map=True) for trip in trips), horizon=12)
    first = aspflat.solve(problem, engine="asp", rule_text=":- not visits(0,(1,1)). :- not visits(0,(2,1)).")
    second = aspflat.solve(
        problem, engine=engine, start_from=first, rule_text=":- arrives(1,S), S < 6.", rounds=10_000, time_limit=600
    )
    assert [(one["train"], one["arrival"][0]) for one in second.summary["changes"]] == [(1, 3)]
    assert second.visits[0] == first.visits[0]


def test_rules_see_the_earlier_plan(inline_workers):
    late = aspflat.solve(two_lines(), rule_text=":- departs(0,S), S < 7.")
    assert aspflat.solve(two_lines(), start_from=late).visits != late.visits
    close = aspflat.solve(two_lines(), start_from=late, rule_text=CLOSE)
    assert (close.visits, close.summary["changes"], close.summary["warnings"]) == (late.visits, [], [])
    after = ":- planned_departs(T,P), departs(T,S), S <= P."
    assert aspflat.solve(two_lines(), start_from=late, rule_text=after).visits[0][0][2] == 8
    with pytest.raises(aspflat.InputError, match="needs --from"):
        aspflat.solve(two_lines(), rule_text=after)


def test_runs_that_the_instance_no_longer_allows_are_planned_anew():
    first = aspflat.solve("passing_loop", verify=False)
    longer = aspflat.solve("passing_loop", lengths=[4], start_from=first)
    assert (longer.summary["cost"], longer.summary["verified"]) == (
        aspflat.solve("passing_loop", lengths=[4], verify=False).summary["cost"],
        True,
    )
    fewer = aspflat.solve("passing_loop", trains=1, start_from=first)
    assert fewer.summary["changes"][-1] == {
        "train": 1,
        "kind": "removed",
        "departure": [first.visits[1][0][2], None],
        "arrival": [first.visits[1][-1][2], None],
    }


def test_an_unproved_plan_changes_only_with_a_note_and_not_at_all_under_pp(inline_workers):
    late = aspflat.solve(two_lines(), engine="pp", rule_text=":- departs(0,S), S < 7.").with_keys(proof="none")
    better = aspflat.solve(two_lines(), start_from=late).summary
    assert [change["train"] for change in better["changes"]] == [0]
    assert "not proved best" in better["warnings"][0]
    same = aspflat.solve(two_lines(), start_from=late, engine="pp").summary
    assert (same["changes"], same["warnings"]) == ([], [])


def test_runs_go_back_together_with_those_in_their_way(inline_workers):
    network = rails("<------>")
    twins = instance(network, *[train(network, (0, 1, "e"), (0, 6), id=number) for number in (0, 1)], horizon=20)
    orders = (":- departs(0,A), departs(1,B), A > B.", ":- departs(0,A), departs(1,B), A < B.")
    one, other = (aspflat.solve(twins, engine="asp", rule_text=order) for order in orders)
    assert one.visits != other.visits
    problem = Problem(Law(), twins, "punctuality")
    best = Incumbent(one.plan, tuple(one.summary["cost"]))
    assert restored(problem, best, other.plan, Pool(problem)).plan == other.plan


def across_a_square(horizon):
    network = grid("...\n...\n...")
    return instance(network, train(network, (0, 0), (2, 2), on_map=True, at_goal="vanish"), horizon=horizon)


@pytest.mark.parametrize(
    ("horizon", "wanted", "rule", "costs", "claims"),
    [
        (5, 5, "", [[0, 4]] * 5, (True, True, True)),
        (5, 6, "", [[0, 4]] * 6, (True, True, False)),
        (5, 8, "", [[0, 4]] * 6 + [[0, 5]] * 2, (False, True, False)),
        (4, 9, "", [[0, 4]] * 6 + [[1, 0]], (False, False, False)),
        (4, 9, ":- not visits(0,(1,1)).", [[0, 4]] * 4, (True, False, False)),
    ],
)
def test_the_six_ways_across_a_square(horizon, wanted, rule, costs, claims, inline_workers):
    result = aspflat.solve(across_a_square(horizon), objective="flowtime", plans=wanted, rule_text=rule, time_limit=60)
    assert [plan.summary["cost"] for plan in result.plans] == costs
    assert all(a.visits != b.visits for a, b in combinations(result.plans, 2))
    assert tuple(result.summary[key] for key in ("all_optimal", "more", "more_optimal")) == claims


def test_many_trains_get_variations(inline_workers):
    settings = Settings(plans=3, parameters=Parameters(exact=ExactParameters(few_trains=1)))
    result = solve_instance(two_lines(), Law.load(rule_text=":- waits(0,_,_)."), settings, Stopwatch(Listener()))
    assert len({str(plan.visits) for plan in result.plans}) == 3
    assert all(plan.summary["verified"] for plan in result.plans)
    assert (result.summary["all_optimal"], result.summary["more"]) == (False, True)


def test_the_plans_get_folders_of_their_own(command):
    done = command("solve", "passing_loop", "--plans", "3", "--out", "out")
    assert "plan 3:" in done.stdout
    assert "there are more" in done.stdout
    plans = [json.loads(Path(folder, "plan.json").read_text()) for folder in ("out", "out/plan-2", "out/plan-3")]
    assert len({str(plan["trains"]) for plan in plans}) == 3
    assert [plan["summary"]["cost"] for plan in plans] == sorted(one["cost"] for one in plans[0]["summary"]["plans"])
    aspflat.solve("passing_loop", engine="pp", verify=False).write("out")
    assert not list(Path("out").glob("plan-*"))
