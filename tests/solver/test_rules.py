"""Users' rules: what they mean, and what is said when they are wrong or cannot hold."""

import random
from dataclasses import replace

import pytest
from brute_force import optimum
from drawing import PASSING_LOOP, instance, rails, random_instance, train

import aspflat
from aspflat.asp.problem import Problem
from aspflat.checks.certify import evaluate_law
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.group_search import GroupSearch
from aspflat.engines.exact.independence import prove
from aspflat.engines.exact.with_rules import StepModelWithRules
from aspflat.engines.heuristic.planner import Planner
from aspflat.formats.bundled import ENCODINGS
from aspflat.model.incumbent import Incumbent
from aspflat.rules.classification import Depth
from aspflat.rules.law import Law

FAR = 1e12


def solve(name="passing_loop", **options):
    return aspflat.solve(name, **{"time_limit": 60, **options})


def first_plan(problem):
    planner = Planner(problem, "flowtime")
    planner.prioritize(FAR)
    return planner.plan()


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_under_a_rule_equals_brute_force(seed, rules):
    """One rule that forbids and one that demands: only the first may be judged on a part of a plan."""
    problem, rng = (
        random_instance(seed, trains=2, horizon=10, lengths=seed % 2, goals=seed % 3 == 0),
        random.Random(seed),
    )
    shut, wanted = (problem.network.cell(rng.randrange(problem.network.size)) for _ in range(2))
    until, when = rng.randint(3, 6), rng.randint(4, 7)
    law = Law.load(rules(f":- at(T,{shut},Step), Step <= {until}.  :- not at(0,{wanted},{when})."))
    best = optimum(
        problem,
        "flowtime",
        lambda step, heads: not (step <= until and shut in heads) and (step != when or heads[0] == wanted),
    )
    found = [
        e
        for e in prove(GroupSearch(Problem(law, problem, "flowtime"), StepModelWithRules, lambda: None))
        if isinstance(e, Incumbent)
    ]
    assert (found[-1].cost if found else None) == best


@pytest.mark.parametrize("seed", range(6))
def test_screening_and_certifying_share_one_vocabulary(seed, rules):
    problem = random_instance(seed, "grid" if seed % 2 else "rail", lengths=True, speeds=True, starts=True, goals=True)
    words = ["at(T,C,S)", "occupies(T,C,S), step(S)", "moves(T,A,B,S)", "visits(T,C)", "departs(T,S)", "arrives(T,S)"]
    law, plan = Law.load(rules("".join(f":- {word}.\n" for word in words))), first_plan(problem)
    screened = evaluate_rules(Problem(law, problem, "flowtime"), plan).violations
    assert screened
    assert set(screened) == set(evaluate_law(Problem(law, problem, "flowtime"), plan, None).violations)


def test_steps_are_those_of_the_plan_and_unused_words_are_not_grounded(rules):
    result = solve(rules=rules("#show at/3. #show departs/2. #show arrives/2."), lengths=[2])
    for name, visits in result.visits.items():
        assert f"departs({name},{visits[0][2]})." in result.record.answer
        assert f"arrives({name},{visits[-1][2]})." in result.record.answer
        assert all(f"at({name},({row},{column}),{step})." in result.record.answer for row, column, step in visits)


def test_names_that_the_encodings_use_are_free_for_users(rules):
    text = "#const n = 5. link((1,4),closed). :- link(Cell,closed), at(T,Cell,Step), Step < n + k."
    result = solve(rules=rules(text), constants={"k": 20}, engine="asp")
    assert result.status == "optimal"
    assert not any(visit[:2] == (1, 4) and visit[2] < 25 for visits in result.visits.values() for visit in visits)
    assert "link((1,4),closed)." in result.record.answer


@pytest.mark.parametrize("engine", ["pp", "asp"])
def test_a_non_monotone_rule_is_met_by_clingo(engine, rules):
    result = solve(rules=rules(":- not visits(1,(0,4)).\n:- not arrives(0,14)."), engine=engine)
    assert (0, 4) in [visit[:2] for visit in result.visits[1]]
    assert result.visits[0][-1][2] == 14
    assert result.summary["verified"]


@pytest.mark.parametrize("engine", ["auto", "asp", "pp"])
def test_rules_that_cannot_hold_together_are_named(engine, rules):
    files = rules(":- not runs(0).\n:- at(1,(0,4),3).\n:- visits(0,(1,2)).\n")
    summary = solve(rules=files, engine=engine).summary
    assert summary["status"] == "infeasible"
    assert summary["conflict"] == {"trains": [0], "rules": [f"{files[0]}:1", f"{files[0]}:3"]}


@pytest.mark.parametrize("engine", ["auto", "asp"])
def test_a_train_that_a_rule_stops_is_reported_with_it(engine, rules):
    files = rules("% closed to train 0\n:- visits(0,(1,2)).")
    summary = solve(rules=files, engine=engine).summary
    assert (summary["status"], summary["arrived"]) == ("partial", 1)
    assert f"{files[0]}:2" in summary["left_out"][0]["reason"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.\n:- at(T,C,S) b.", r"mine.lp:2:14.*syntax error"),
        ("\n\n:- not at(T,C,3).", r"(?s)mine.lp:3:1.*unsafe.*'T'"),
        ("#program step(t).\n:- a.", r"mine.lp:1: .*#program"),
        ("length(T,3) :- runs(T).", r"mine.lp:1: length/2 is a fact.*runs/1"),
        ("at(0,(1,1),2).", r"mine.lp:1: .*at/3"),
        (":~ arrives(T,S). [1@S]", r"mine.lp:1: a priority"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_mistakes_come_with_their_place(text, message, encoding, rules):
    with pytest.raises(aspflat.InputError, match=message):
        Law.load(rules(text, encoding))


def test_a_weak_constraint_adds_its_own_level(rules):
    summary = solve(rules=rules(":~ visits(T,(0,4)). [1@9,T]"), objective="flowtime").summary
    assert (summary["status"], summary["cost"]) == ("optimal", [0, 0, 23])


def test_a_negative_weight_gives_up_the_bound(rules):
    summary = solve(rules=rules(":~ visits(T,(0,4)). [-50@1,T]"), rounds=10_000).summary
    assert (summary["status"], summary["lower_bound"], summary["proof"]) == ("feasible", None, None)


@pytest.mark.parametrize(
    ("body", "weight", "holds"),
    [("", "|S-9|", True), (", D = |S-9|", "2*D", True), (", D = S-9", "D", False), (", D = E, E = D", "D", False)],
)
def test_which_weights_are_known_not_to_be_negative(body, weight, holds):
    text = f":~ arrives(T,S), mine(D){body}. [{weight}@1,T] mine(-9..9)."
    assert (Law.load(rule_text=text).doubts == ()) == holds


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("engine", ["auto", "asp"])
def test_without_the_collision_constraint_trains_collide(engine, edited):
    constraint = ":- holds(A,Resource,Step,k), holds(B,Resource,Step,K), A != B, (K,B) < (k,A)."
    summary = solve(encodings=edited("collisions.lp", constraint, ""), engine=engine).summary
    assert summary["sum_of_arrivals"] == 16 < solve().summary["sum_of_arrivals"]
    assert not summary["verified"]
    assert "collide" in summary["failure"]


def test_an_untouched_copy_changes_nothing(edited):
    law = Law.load(encodings=edited("track.lp", "% The track as a graph.", "% Only a comment has changed."))
    assert law.depth == Depth.NONE
    assert law.doubts == ()
    assert not law.warnings


def test_a_constraint_added_to_a_copy_holds(edited):
    folder = edited("collisions.lp", "% The collision constraint.", ":- visits(T,(0,4)).\n%")
    result = solve(encodings=folder)
    assert result.status == "optimal"
    assert all(row == 1 for visits in result.visits.values() for row, _, _ in visits)


def test_an_edited_track_binds_the_heuristic(edited):
    folder = edited("track.lp", "% No action turns", "barred(((1,3),e),n).\n%")
    result = solve(encodings=folder, engine="pp")
    assert result.summary["verified"]
    assert result.summary["lower_bound"] == [0, 0, 16]
    assert all(row == 1 for row, _, _ in result.visits[0])


@pytest.mark.parametrize(
    ("old", "new", "cost"),
    [
        ("[1@1,T,Step,time]", "[3@1,T,Step,time]", [0, 0, 54]),
        ("Step >= Latest, objective = p", "Step >= 7, objective = p", [0, 4, 18]),
    ],
)
def test_a_cost_takes_one_edit(old, new, cost, edited):
    assert solve(encodings=edited("objectives.lp", old, new), engine="asp").summary["cost"] == cost


def test_complete_reservation_keeps_opposing_trains_in_the_depot():
    network = rails(PASSING_LOOP)
    problem = instance(network, train(network, (1, 1, "e"), (1, 5)), train(network, (1, 5, "w"), (1, 1)), horizon=30)
    free = solve(problem)
    reserved = solve(replace(problem), rules=[ENCODINGS / "options" / "complete_reservation.lp"])
    first, second = sorted(reserved.visits.values(), key=lambda visits: visits[0][2])
    assert max(visits[0][2] for visits in free.visits.values()) == 2
    assert second[0][2] > first[-1][2]
