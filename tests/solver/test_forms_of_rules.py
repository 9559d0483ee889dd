"""Forms of rules that are easy to misread, and what each may claim."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from drawing import instance, rails, train
from random_rules import plain_optimum

import aspflat
from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.group_search import GroupSearch
from aspflat.engines.exact.independence import prove
from aspflat.engines.exact.with_rules import step_model
from aspflat.engines.state import Listener, SearchState
from aspflat.model.clock import Clock
from aspflat.model.incumbent import Incumbent
from aspflat.model.scoring import Scoring
from aspflat.model.train import Stop
from aspflat.rules.law import Law
from aspflat.solver.alternatives import Alternatives, _rank
from aspflat.workers.pool import Pool

LOOP = replace(aspflat.load("passing_loop"), horizon=18)


def solve(problem=LOOP, **options):
    return aspflat.solve(problem, **{"time_limit": 600, "verify": False, **options})


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("engine", ["asp", "order"])
@pytest.mark.parametrize(
    "text",
    [
        "seen(N) :- N = #count { T : visits(T,(1,6)) }, 0 < N. :- seen(1).",
        "seen(N) :- #count { T : visits(T,(0,4)) } = N, N > -1. :- seen(N), N != 1.",
        ":~ N = #count { T : runs(T) }, N > 0. [9*|2-N|@4,N]",
        ":- N = #count { T : runs(T) }, N > 2*N-2.",
        "-switch((0,4)). -switch((0,5)). :- occupies(_,C,S), switch(C), S < 7.",
        "-visits(0,(0,4)). -visits(1,(0,4)).",
        "-easy(T) :- arrives(T,S), S < 11. easy(1).",
        "1 { not late(1,3); not late(0,3) } 1.",
        "not late(T,2) ; not runs(1-T) :- train(T).",
        "not not visits(1,(0,4)) :- runs(0).",
        "S > 4 :- departs(0,S).",
        "odd(T) :- runs(T), not odd(1-T), not even. even :- odd(0), odd(1). :- odd(0).",
        "#external gale. [free] :- gale, runs(0). :- not gale, visits(1,(0,4)).",
        "#defined takes/2. :- visits(0,(0,C;R,9)). :- takes(_,_).",
        "toll(0,3; 1,5). :~ toll(T,W), visits(T,(0,4)). [W@1,T,toll]",
        "due(0,9; 1,12). base(8). :~ due(T,D), base(B), late(T,_). [D-B@2,T,more]",
        "worst(M) :- M = #max { D : late(_,D) }. :~ worst(M). [M@3]",
    ],
)
@pytest.mark.slow
def test_the_proved_optimum_is_plain_clingos(text, engine, rules):
    files = rules(text)
    summary, truth = solve(rules=files, engine=engine).summary, plain_optimum(LOOP, "punctuality", files)
    assert summary["cost"] == [truth.get(level, 0) for level in Law.load(files).levels(LOOP, "punctuality")]
    assert summary["proof"] == "complete" or (engine, summary["proof"]) == ("order", "loop-free")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bonus(-9).\n:~ bonus(W), departs(0,7), not arrives(0,W). [W@1]", "this weight can be negative"),
        ("\n:~ arrives(T,S). [9-S@1,T]", "this weight may be negative"),
        ("\n:~ M = #max { S-9 : arrives(_,S) }. [M@1]", "this weight may be negative"),
        ("\n:~ arrives(T,S), (0..5) <= S. [S-(0..5)@1,T]", "this weight may be negative"),
        ("\n#external near(T) : visits(T,(0,4)). [true] :- near(0).", "the value of near depends on what is grounded"),
        ("\n:- claims(0,(0,3),_).", "a proof cannot judge claims/3"),
        ("\n:- horizon(0,_,New,k), New < 0, runs(0).", "a proof cannot judge horizon/4"),
    ],
)
def test_without_an_argument_there_is_no_proof_and_a_warning_with_the_line(text, cause, rules):
    (file,) = rules(text)
    summary = solve(rules=[file], engine="pp", rounds=20_000).summary
    assert (summary["status"], summary["lower_bound"], summary["proof"]) == ("feasible", None, None)
    assert any(warning.startswith(f"{file}:2: {cause}") and ";" in warning for warning in summary["warnings"])


def test_check_takes_classical_negation_as_clingo_does(command):
    solve(engine="pp").write("out")
    Path("mine.lp").write_text("-switch((0,4)).\n:- at(_,C,S), switch(C), S < 7.")
    done = command("check", "out", "--rules", "mine.lp")
    assert (done.returncode, "the rule at mine.lp:2" in done.stdout) == (1, True)


def test_one_violation_is_found_among_thousands_that_might_be(command):
    text = "#external gale. :- gale, at(T,C,S), N = 1..300.\n:- arrives(1,S), S < 15."
    free = solve(engine="pp")
    (violation,) = evaluate_rules(Problem(Law.load(rule_text=text), LOOP, "flowtime"), free.plan).violations
    assert (violation.rule, violation.trains) == ("<rule_text>:2", (1,))
    assert solve(rule_text=text, engine="pp", rounds=20_000).visits[1][-1][2] >= 15
    free.write("out")
    Path("mine.lp").write_text(text)
    assert json.loads(command("check", "out", "--rules", "mine.lp", "--json").stdout)["broken_rules"] == [
        {"rule": "mine.lp:2", "trains": [1]}
    ]


@pytest.mark.parametrize("weights", [{"stop_early": 0.04}, {"stop_late": 0.25}, {"cancellation_factor": 1.01}])
def test_penalties_that_tenths_would_round_get_no_proof(weights):
    line = rails("<----->")
    halting = train(line, (0, 1, "e"), (0, 5), stops=(Stop(line.states_at((0, 3)), 1, 9),), latest_arrival=10)
    exact, rounded = (
        solve(instance(line, halting, horizon=20, scoring=Scoring(**some)), objective="reward", engine="asp").summary
        for some in ({}, weights)
    )
    assert (exact["proof"], rounded["proof"], rounded["lower_bound"]) == ("complete", None, [0])
    assert "no whole number of tenths" in rounded["warnings"][0]


@pytest.mark.usefixtures("inline_workers")
def test_a_group_that_took_its_runs_from_the_best_plan_is_not_merged_with_itself():
    law = Law.load(rule_text="seen :- visits(_,(0,4)). :- runs(0), not seen.")
    known = solve(engine="asp", rule_text=":- not visits(1,(0,4)).")
    best = Incumbent(known.plan, tuple(known.summary["cost"]))
    events = prove(GroupSearch(Problem(law, LOOP, "punctuality"), step_model, lambda: best))
    found = [event for event, _ in zip(events, range(500), strict=False)]
    assert found[-1].cost == (0, 0, 18)


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize(
    ("text", "arrival"),
    [
        (":- runs(0), N = #count { A,B : A = 0..2, B = 0..3 }, not step(N+1).", 11),
        (":- arrives(0,A), step(A+2), step(A+3).", 5),
        (":- runs(0), N = #count { A,B : A = 0..1, B = 0..6 }, #count { S : step(S) } < N.", 11),
        (":~ step(S). [1@0,S]", 5),
    ],
)
def test_without_an_end_the_steps_are_the_same_in_a_proof_and_in_a_verdict(text, arrival):
    """The steps reach two past the last arrival, and one past the largest number in the rules."""
    line = rails("<---->")
    problem = instance(line, train(line, (0, 1, "e"), (0, 4)))
    result = solve(problem, rule_text=text, engine="asp")
    assert (result.status, result.visits[0][-1][2], result.summary["warnings"]) == ("optimal", arrival, [])


@pytest.mark.usefixtures("inline_workers")
def test_ranking_does_not_rule_out_a_known_plan_with_its_better_choices():
    line, text = rails("<---->"), "{ cheap }. :~ not cheap. [5@1]"
    problem = Problem(Law.load(rule_text=text), instance(line, train(line, (0, 1, "e"), (0, 4)), horizon=9), "flowtime")
    state, alternatives = SearchState.at_first(problem, Listener(), Clock()), Alternatives(2)
    state.offer(Incumbent(solve(problem.instance, engine="pp").plan, (0, 10), ()), "lns")
    alternatives.add(state.best, "lns")
    _rank(problem, state, alternatives, Pool(problem), lambda: False)
    assert state.lower_bound == alternatives.ranked[0][0].cost == (0, 5)
