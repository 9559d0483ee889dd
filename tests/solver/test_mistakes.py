"""What a user wrote is what is solved. A mistake that would void a rule or a fact is an error that names it."""

import json
from pathlib import Path

import pytest

import aspflat

pytestmark = pytest.mark.usefixtures("inline_workers")

STATION = """row(0,"  ┌──┐  ").
row(1,"├─┴──┴─┤"). global(14).
start(goods,(1,1),0,e).   end(goods,(1,6),14).
start(express,(1,6),0,w). end(express,(1,1),14).
"""
LINE = 'row(0,"├─────┤"). global(20). start(0,(0,1),0,e). end(0,(0,5),9).\n'


def solve(rules="", facts=STATION, **options):
    Path("station.lp").write_text(facts, "utf-8")
    Path("mine.lp").write_text(rules)
    options = {"engine": "asp", "objective": "flowtime", "time_limit": 600, "verify": False} | options
    return aspflat.solve("station.lp", rules=["mine.lp"] if rules else [], **options).summary


@pytest.mark.parametrize("engine", ["asp", "order", "lns"])
def test_a_pool_before_a_colon_is_a_disjunction_for_each_instance_of_the_condition(engine):
    rules = "due((0,3);(1,4)). done :- visits((goods;express),C) : due(C). :- not done."
    assert solve(rules, engine=engine, rounds=5000)["cost"] == [0, 16]


@pytest.mark.parametrize(
    ("rules", "facts", "arrival"),
    [
        ("#const n=0. slot((1..n)*7; 4). :- departs(_,S), not slot(S).", "", 8),
        ("#const n=0. closed((0,2),(1..n)*7,99; (0,3),0,6).", "", 9),
        ("", "#const n=0. closed((0,2),(1..n)*7,99; (0,3),0,6).", 9),
        ("closed((0,3),0,6).", "", 9),
        ("#program instance. closed((0,3),0,6) :- objective = flowtime.", "", 9),
        ("step(0..H) :- global(H). :- step(S), S < 5, departs(0,S).", "", 9),
        ("zone((0..3,2)). :- zone(C), at(_,C,S), S < 6.", "", 9),
        ("#defined strike/1. :- strike(S), departs(_,S).", "", 6),
    ],
)
def test_rules_and_facts_hold_as_they_are_written(rules, facts, arrival):
    summary = solve(rules, LINE + facts)
    assert (summary["status"], summary["cost"], summary["warnings"]) == ("optimal", [0, arrival], [])


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (":- departs(expres,S), S < 5.", "no train expres; the nearest is express"),
        (':- departs("express",S), S < 5.', 'no train "express"; the nearest is express'),
        (":- departs(train(express),S), S < 5.", "no train train\\(express\\); the nearest is express"),
        (":- departs(T,S), T = godos, S < 5.", "no train godos; the nearest is goods"),
        (":- departs(T,S), T != godos, S < 5.", "no train godos; the nearest is goods"),
        ("vip(goods;expres). :- vip(T), late(T,_).", "no train expres"),
        ("gone(T) :- departs(T,_). :- not gone(godos).", "no train godos"),
        ("1 { sided(goods;expres) } 1. :- sided(T), not visits(T,(0,3)).", "no train expres"),
        ("weight(expres,3).", "the nearest train is express"),
        (":- departs(S,express), S < 5.", "S stands for a number and for a train|express is no number"),
        (":- at(T,S,C), S < 5, switch(C).", "are two arguments swapped"),
        (":- at(goods,3,(1,3)).", "3 is no cell"),
        (":- start(T,_,_,east), late(T,_).", "east is no heading; the nearest is e"),
        (":- visits(_,(3,1)).", "no track on \\(3,1\\).*nearest is \\(1,1\\)"),
        ("shut((1,3);(3,1)). :- shut(C), visits(_,C).", "no track on \\(3,1\\)"),
        ("shut(3,1). :- shut(Y,X), visits(_,(Y,X)).", "no track on \\(3,1\\)"),
        (":- ocupies(T,(1,4),3).", "nothing defines ocupies/3; the nearest known name is occupies/3"),
        (":- at(T,(1,4)).", "nothing defines at/2; the nearest known name is at/3"),
        ("#const until=5. :- departs(_,S), S > untill.", "untill is no number; the nearest constant is until"),
        ("#const gap=2. :- departs(_,S), departs(_,S+gaps).", "did you mean gap"),
        ("closd((1,3),0,9).", "did you mean closed\\(Cell,From,To\\)"),
        ("action(train(T),depart,S) :- departs(T,S).", "cannot define action/3.*rename"),
        ("#show action(train(T),depart,S) : departs(T,S).", "cannot define action/3.*rename"),
        ("waits(T,C,S) :- at(T,C,S), at(T,C,S+1).", "cannot define waits/3.*rename"),
        ("switch((1,3)). :- switch(C), waits(_,C,_).", "switch/1 is aspflat's word.*rename"),
        ("fastest(T,1) :- train(T). :- delayed(_,_).", "fastest/2 is aspflat's word.*rename"),
        ("weight(goods,heavy).", "rename"),
        ("{ closed((1,3),0,9) }.", "cannot depend on a choice.*rename"),
    ],
)
def test_a_mistake_is_an_error_with_its_line(rules, message):
    with pytest.raises(aspflat.InputError, match=f"mine.lp:2: .*({message})"):
        solve(f"\n{rules}")


def test_a_shown_term_cannot_pass_for_an_action():
    with pytest.raises(aspflat.InputError, match="cannot show action"):
        solve("told(action(train(goods),wait,0)). #show X : told(X).")


def test_a_constant_that_nothing_uses_is_an_error():
    with pytest.raises(aspflat.InputError, match="-c untill: no rule uses this constant; the nearest is until"):
        solve("#const until=5. :- departs(_,S), S < until.", constants={"untill": 3})


def test_a_train_that_is_cut_off_is_no_mistake(command):
    rules = "weight(express,2). :- departs(express,S), S < 5."
    assert solve(rules, trains=1)["cost"] == [0, 7]
    command("solve", "station.lp", "--trains", 1, "--rules", "mine.lp", "--engine", "asp", "--out", "out")
    assert command("check", "out", "--rules", "mine.lp").returncode == 0


def test_an_instances_further_facts_are_read_or_named():
    with pytest.raises(aspflat.InputError, match=r"station.lp: line 2: lenght\(0,3\).*did you mean length"):
        solve(facts=LINE + "lenght(0,3).")
    assert solve(facts=LINE + "lenght(0,3). #defined lenght/2.")["warnings"] == []
    assert solve(facts=LINE + "lenght(0,3). length(T,N) :- lenght(T,N).")["warnings"] == []
    assert solve(":- livery(T,red), late(T,_).", LINE + "livery(0,red).")["warnings"] == []
    (unread,) = solve(facts=LINE + "livery(0,red).")["warnings"]
    assert "nothing reads livery/2" in unread
    (note,) = solve(facts=LINE + "scoring(custom).")["warnings"]
    assert "does not say its weights" in note


def test_fastest_counts_the_facts_of_rules_and_edits_and_facts_prints_it(command, edited):
    folder = edited("movement.lp", "#defined limit/2.", "#defined limit/2. limit((0,3),3).")
    assert solve(":- delayed(_,_). :- fastest(0,Step), Step != 8.", LINE, encodings=folder)["cost"] == [0, 8]
    assert "fastest(0,8)." in command("facts", "station.lp", "--rules", "mine.lp", "--encodings", folder).stdout


@pytest.mark.parametrize("engine", ["asp", "local"])
def test_a_cost_past_32_bits_is_counted_whole(engine):
    summary = solve(":~ at(0,C,S), S < 7. [1000000000@2,S]", LINE, engine=engine, rounds=5000)
    assert (summary["cost"], summary["errors"]) == ([0, 0, 11], [])


def test_no_episode_starts_without_a_lawful_plan(command):
    Path("mine.lp").write_text(":- not runs(0). :- departs(0,_).")
    done = command("run", "passing_loop", "--rules", "mine.lp", "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (1, "infeasible")
