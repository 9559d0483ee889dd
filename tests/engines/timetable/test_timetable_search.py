"""Rules about the timetable, from the command's side. Plans are judged here, from their visits."""

import json
from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from sidings import LINE

import aspflat
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines import engine
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.folder import read_folder
from aspflat.model.instance import Breakdowns

pytestmark = pytest.mark.usefixtures("inline_workers")


def solve(files, problem=LINE, **options):
    result = aspflat.solve(problem, rules=files, **{"engine": "lns", "time_limit": 600, "rounds": 10_000, **options})
    assert result.summary["verified"], result.summary
    return result


def departures(result):
    return [visits[0][2] for visits in result.visits.values()]


def arrivals(result):
    return [visits[-1][2] for visits in result.visits.values()]


@pytest.mark.slow
def test_all_trains_run_under_several_rules_with_choices(rules):
    result = solve(
        rules("""
        1 { minute(C,0..3) } 1 :- start(_,C,_,_).
        :- minute(A,M), minute(B,M), A < B.
        :- departs(T,S), start(T,C,_,_), minute(C,M), S \\ 4 != M.
        :- arrives(T,A), departs(T+6,D), D < A+10.
        :- #count { T : visits(T,(0,5)) } < 8.""")
    )
    leaving, coming = departures(result), arrivals(result)
    assert result.summary["arrived"] == 12
    assert (
        len({step % 4 for step in leaving}) == len({(train % 2, step % 4) for train, step in enumerate(leaving)}) == 2
    )
    assert all(leaving[train + 6] >= coming[train] + 10 for train in range(6))
    assert sum((0, 5) in [visit[:2] for visit in visits] for visits in result.visits.values()) >= 8


@pytest.mark.parametrize("seconds", [0, 100])
def test_slow_grounding_takes_no_rounds_from_a_search_that_repeats(seconds, rules, monkeypatch):
    def evaluate_slowly(*arguments):
        evaluation = evaluate_rules(*arguments)
        evaluation.seconds.update(dict.fromkeys(evaluation.seconds, seconds))
        return evaluation

    monkeypatch.setattr(engine, "evaluate_rules", evaluate_slowly)
    summary = solve(rules(":- arrives(T,A), departs(T+3,D), D < A+10."), LINE.only(range(6)), rounds=4000).summary
    assert summary["repairs"]["loop: elastic"]["tries"]


def test_a_window_for_works_is_chosen_and_kept_free(rules):
    result = solve(rules("1 { works(20..40) } 1. :- works(W), occupies(_,(1,10),S), W <= S, S < W+25."))
    start = int(result.record.answer.split("works(")[1].split(")")[0])
    stays = [(a[2], b[2]) for visits in result.visits.values() for a, b in pairwise(visits) if a[:2] == (1, 10)]
    assert len(stays) == 12
    assert all(left <= start or entered >= start + 25 for entered, left in stays)


@pytest.mark.parametrize("more", ["nothing", "a rule about the track", "an edit", "an edit of no table"])
@pytest.mark.slow
def test_trains_that_can_only_run_together_do_so(more, rules, edited):
    encodings = edited("trains.lp", "gap(T,0) ", "gap(T,2) ") if more == "an edit" else None
    encodings = edited("collisions.lp", "To+Gap", "To+Gap+2") if more == "an edit of no table" else encodings
    text = "pair(0,3; 3,0). :- pair(A,B), departs(A,S), not departs(B,S).\n"
    text += ":- at(A,C,S), at(B,C,S+(1..2)), A != B." * (more == "a rule about the track")
    result = solve(rules(text), LINE.only(range(4)), encodings=encodings, rounds=12_000)
    assert result.summary["arrived"] == 4
    assert departures(result)[0] == departures(result)[3]


def test_the_local_model_keeps_to_the_timetables_choices(rules):
    text = "1 { m(1..2) } 1. :- m(M), departs(_,S), S \\ 5 != M.\n:- at(A,C,S), at(B,C,S+(1..6)), A != B."
    result = solve(rules(text), LINE.only(range(6)))
    assert result.summary["arrived"] == 6
    assert {step % 5 for step in departures(result)} in ({1}, {2})
    assert "by the local model" in result.summary["rules"][-1]["handled"]


@pytest.mark.parametrize(
    "text",
    [
        ":~ runs(T). [1000000@3,T]",
        ":~ departs(A,S), departs(B,R), A < B, |S-R| < 400. [500@3,A,B]",
        "worst(M) :- M = #max { S : arrives(_,S); 0 }. :~ worst(M). [M@3]",
        ":~ visits(T,(1,10)). [9@3,T]",
    ],
)
@pytest.mark.slow
def test_weak_constraints_below_the_level_of_missing_trains_lose_no_train(text, rules):
    assert solve(rules(text), LINE.only(range(6)), rounds=5000).summary["arrived"] == 6


def test_a_rule_that_the_rule_free_plan_obeys_costs_nothing(rules):
    free = solve([])
    first, second = sorted(range(12), key=departures(free).__getitem__)[::11]
    ruled = solve(rules(f":- departs({first},S), departs({second},R), R < S-300."))
    assert ruled.summary["cost"][:2] <= free.summary["cost"][:2]


def test_the_summary_says_how_each_rule_was_handled_and_what_it_costs(rules):
    (file,) = rules(
        ":- departs(_,S), S \\ 2 = 1.\n"
        ":~ arrives(T,S), T < 2. [S@3,T]\n"
        ":~ departs(A,S), departs(B,R), A < B, |S-R| < 100. [2@0,A,B]"
    )
    result = solve([file], LINE.only(range(6)))
    forbids, charges, relates = result.summary["rules"]
    close = sum(abs(one - other) < 100 for one, other in combinations(departures(result), 2))
    assert [one["handled"].split(",")[0] for one in result.summary["rules"]] == [
        *("by taboos", "by tolls", "by the timetable model")
    ]
    assert "costs" not in forbids
    assert charges["costs"] == [{"priority": 3, "cost": sum(arrivals(result)[:2])}]
    assert relates["costs"] == [{"priority": 0, "cost": 2 * close}]


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.slow
def test_an_episode_keeps_timetable_rules_through_breakdowns(seed, command, tmp_path):
    """A train that is held up can still wait for the next slot, and for its feeder."""
    (tmp_path / "line.lp").write_text(
        instance_facts(replace(LINE.only(range(6)), breakdowns=(Breakdowns(0.03, 2, 6),)))
    )
    (tmp_path / "mine.lp").write_text(":- departs(_,S), S \\ 5 != 0.\n:- arrives(T,A), departs(T+3,D), D < A+2.")
    options = "--rules", "mine.lp", "--seed", seed, "--rounds", 20_000, "--time-limit", 600
    done = command("run", "line.lp", *options, "--longest-step", 600, "--out", "out", "--json")
    assert done.returncode == 0, done.stdout + done.stderr
    summary = json.loads(done.stdout)
    played = read_folder(tmp_path / "out").plan.runs
    assert (summary["arrived"], summary["broken_rules"]) == (6, [])
    assert summary["breakdowns"]
    assert all(run.steps[0] % 5 == 0 for run in played)
    assert all(played[train + 3].steps[0] >= played[train].arrival + 2 for train in range(3))


@pytest.mark.parametrize("dear", [(1, 3), (5, 7)])
def test_the_trains_whose_absence_costs_most_get_the_track_first(dear, rules):
    trains = (replace(train, earliest_departure=0) for train in LINE.trains)
    short = replace(LINE, trains=tuple(trains), horizon=22)
    text = f":~ not runs(T), T = ({dear[0]};{dear[1]}). [1@5,T]"
    assert set(dear) & set(solve([], short, engine="pp").plan.left_out)
    assert not set(dear) & set(solve(rules(text), short, engine="pp").plan.left_out)
