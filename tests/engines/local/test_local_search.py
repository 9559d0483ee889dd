"""Rules and edits for more trains than a proof reaches. Plans are judged here, from their visits."""

from collections import Counter
from itertools import pairwise

import pytest
from drawing import grid, instance, random_instance, train
from random_rules import plain_optimum
from sidings import ENDS, LINE, SIDINGS

import aspflat
from aspflat.asp.problem import Problem
from aspflat.engines import rule_report
from aspflat.engines.briefing import Briefing
from aspflat.engines.engine import Draft, Search
from aspflat.engines.operators import LeavingOut
from aspflat.engines.state import Listener, SearchState
from aspflat.model.clock import Clock
from aspflat.model.plan import Plan, Run
from aspflat.rules.law import Law
from aspflat.workers.pool import Pool

LOCALLY = {"engine": "local", "rounds": 30_000}


def solve(problem=LINE, **options):
    result = aspflat.solve(problem, **{"engine": "pp", "time_limit": 600, "rounds": 1_000_000, **options})
    assert result.summary["verified"], result.summary
    return result


def stays(visits):
    return [((row, column), range(step, left)) for (row, column, step), (*_, left) in pairwise(visits)]


def positions(plan):
    return [(name, cell, step) for name, visits in plan.items() for cell, steps in stays(visits) for step in steps]


def keeps_two_steps_apart(plan):
    there = {(cell, step): name for name, cell, step in positions(plan)}
    return all(there.get((cell, step + gap), name) == name for (cell, step), name in there.items() for gap in (1, 2))


RULES = {
    "no waiting": (
        ":- at(T,C,S), at(T,C,S+1).",
        lambda plan: all(len(steps) == 1 for visits in plan.values() for _, steps in stays(visits)),
    ),
    "crawling": (
        ":- moves(T,_,(1,10),S), moves(T,(1,10),_,S+(1..2)).",
        lambda plan: all(len(steps) >= 3 for v in plan.values() for cell, steps in stays(v) if cell == (1, 10)),
    ),
    "between trains": (":- at(A,C,S), at(B,C,S+(1..2)), A != B.", keeps_two_steps_apart),
    "an aggregate": (
        ":- step(S), #count { T : at(T,_,S) } > 2.",
        lambda plan: max(Counter(step for _, _, step in positions(plan)).values()) <= 2,
    ),
    "a demand of each": (
        ":- runs(T), not visits(T,(0,5)).",
        lambda plan: all((0, 5) in [visit[:2] for visit in visits] for visits in plan.values()),
    ),
    "a demand of two": (
        "met :- at(2,(0,5),S), at(5,(1,5),S). :- not met.",
        lambda plan: any((5, (1, 5), step) in positions(plan) for *at, step in positions(plan) if at == [2, (0, 5)]),
    ),
    "a quota on the track": (
        ":- #count { T : waits(T,(1,10),_) } < 3.",
        lambda plan: sum(len(steps) > 1 for v in plan.values() for cell, steps in stays(v) if cell == (1, 10)) >= 3,
    ),
    "a quota": (
        ":- #count { T : visits(T,(0,5)), T \\ 2 = 0 } < 6.",
        lambda plan: all((0, 5) in [visit[:2] for visit in plan[name]] for name in range(0, 12, 2)),
    ),
    "a quota of late arrivals": (
        ":- not 5 { arrives(T,S) : train(T), S = 300..320 }.",
        lambda plan: sum(300 <= visits[-1][2] <= 320 for visits in plan.values()) >= 5,
    ),
    "a demand of anyone": (
        "served(S/10) :- departs(_,S). :- Period = 20..25, not served(Period).",
        lambda plan: {visits[0][2] // 10 for visits in plan.values()} >= set(range(20, 26)),
    ),
    "an appointment": (
        ":- not at(4,(0,14),333).",
        lambda plan: (4, (0, 14), 333) in positions(plan),
    ),
    "a connection that has to run": (
        ":- arrives(0,S), not departs(7,S+50). :- not runs(0).",
        lambda plan: plan[7][0][2] == plan[0][-1][2] + 50,
    ),
    "choices that limit each other": (
        "1 { slot(T,0..3) } 1 :- train(T). :- slot(T,N), departs(T,S), S \\ 8 != N. :- N = 0..3, 4 { slot(T,N) }.",
        lambda plan: Counter(visits[0][2] % 8 for visits in plan.values()) == dict.fromkeys(range(4), 3),
    ),
    "a choice": (
        "1 { slot(T,0;T,5) } 1 :- train(T). :- slot(T,N), departs(T,S), S \\ 10 != N.",
        lambda plan: all(visits[0][2] % 5 == 0 for visits in plan.values()),
    ),
}


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("name", RULES)
@pytest.mark.slow
def test_all_trains_arrive_under_a_rule_that_the_first_plan_breaks(name, rules):
    text, holds = RULES[name]
    free = aspflat.solve(LINE, engine="pp", verify=False)
    result = solve(rules=rules(text))
    assert holds(result.visits)
    assert result.summary["arrived"] == 12
    assert not holds(free.visits)


def test_trains_make_room_for_one_that_has_to_come_before_them(rules):
    files = rules(":- end(A,C,Sooner), end(B,C,Later), Sooner < Later, arrives(A,S), arrives(B,R), R < S.")
    plan = solve(LINE.only(range(0, 12, 2)), rules=files).plan
    assert not plan.left_out
    assert all(first.arrival > second.arrival for first, second in pairwise(plan.runs))


def test_moves_lower_the_users_part_of_the_cost(rules):
    plan = solve(LINE.only(range(6)), rules=rules(":~ enters(T,C,S), start(T,C,_,_). [S\\4@2,T]"), **LOCALLY).plan
    assert [run.steps[0] % 4 for run in plan.runs] == [0] * 6


def test_an_edit_of_the_law_holds_for_all_trains(edited):
    result = solve(encodings=edited("collisions.lp", "From..To+Gap", "From..To+Gap+2"))
    assert result.summary["arrived"] == 12
    assert keeps_two_steps_apart(result.visits)


def test_an_edit_of_the_objective_is_what_the_search_lowers(edited):
    folder = edited("objectives.lp", "[1@1,T,Step,time]", "[1+99*T@1,T,Step,time]")
    pair = LINE.only(range(2))
    assert solve(pair, encodings=folder, objective="flowtime", **LOCALLY).plan.runs[1].arrival == 4 + 17
    assert solve(pair, objective="flowtime", **LOCALLY).plan.runs[1].arrival > 4 + 17


def test_a_rule_holds_on_a_grid(rules):
    hall = grid("......\n......\n......\n......")
    crossing = instance(hall, *(train(hall, (n, 0), (3 - n, 5), on_map=True, at_goal="shrink") for n in range(4)))
    result = solve(crossing, rules=rules(":- moves(T,(Y,X),(Y-1,X),_), X \\ 2 = 0."), lengths=[2])
    assert result.summary["arrived"] == 4
    assert all(b[0] >= a[0] or a[1] % 2 for visits in result.visits.values() for a, b in pairwise(visits))


@pytest.mark.usefixtures("inline_workers", "left_out_unasked")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_alone_the_local_model_brings_home_whoever_can_arrive(seed):
    features = dict.fromkeys(("speeds", "lengths", "headways", "stops", "limits", "crossings"), True)
    problem = random_instance(seed, trains=4, horizon=120, **features)
    by_heuristic, summary = solve(problem).summary, solve(problem, engine="local", rounds=10_000).summary
    assert (summary["arrived"], summary["found_by"]) == (by_heuristic["arrived"], "local")


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize(
    "text",
    [
        ":- arrives(0,A), departs(1,D), D < A - 3.",
        ":- runs(T), not visits(T,(0,4)).",
        ":~ departs(T,S). [|S-5|@2,T,off]",
    ],
)
def test_the_order_model_proves_under_rules_about_journeys(text, rules):
    files, loop = rules(text), aspflat.load("passing_loop")
    summary = aspflat.solve(loop, rules=files, engine="order", time_limit=60).summary
    truth = plain_optimum(loop, "punctuality", files)
    assert summary["cost"] == [truth.get(level, 0) for level in (4, 2, 1)]
    assert summary["proof"]
    assert summary["rules"][0]["handled"] == "by the order model"


def test_the_summary_says_how_each_rule_was_handled(rules, monkeypatch):
    monkeypatch.setattr(rule_report, "_SLOW_SECONDS", 0)
    (file,) = rules(":- at(A,C,S), at(B,C,S+(1..2)), A != B.\n:- runs(T), not waits(T,(1,10),_).\n:- speed(0,9).")
    summary = solve(LINE.only(range(0, 12, 2)), rules=[file], headway=0).summary
    handled = {entry["rule"]: entry["handled"] for entry in summary["rules"]}
    assert handled[f"{file}:2"] == "by the local model"
    assert "stays of up to 2 steps for 6 of the trains" in summary["learned"]
    assert handled[f"{file}:3"] == "it does not depend on the plan"
    assert all(entry["evaluations"] for entry in summary["rules"])
    assert summary["local_model"]["programs"] >= 6
    assert any(warning.startswith(f"{file}:1: grounding this rule") for warning in summary["warnings"])


@pytest.mark.slow
def test_a_non_monotone_rule_that_nothing_meets_is_named(rules):
    (file,) = rules("% too many\n:- #count { T : at(T,(1,10),50) } < 2.")
    summary = aspflat.solve(LINE, rules=[file], engine="local", rounds=10_000, time_limit=600).summary
    assert (summary["status"], summary["conflict"]["rules"]) == ("unknown", [f"{file}:2"])


@pytest.mark.usefixtures("inline_workers")
def test_choices_that_are_a_hard_problem_still_get_a_plan(rules):
    """No proof that thirteen trains do not fit twelve crews would end in time."""
    fleet = instance(SIDINGS, *(train(SIDINGS, *ENDS[0]) for _ in range(13)), horizon=60)
    result = solve(fleet, rules=rules("1 { crew(T,1..12) } 1 :- runs(T). :- crew(A,C), crew(B,C), A < B."))
    assert result.summary["arrived"] == result.record.answer.count("crew(") == 12


def test_trains_that_can_only_run_together_come_in_together(rules):
    files = rules("pair(0,3; 3,0). :- pair(A,B), departs(A,S), not departs(B,S).")
    result = solve(LINE.only(range(4)), rules=files)
    assert result.summary["arrived"] == 4
    assert result.visits[3][0][2] == result.visits[0][0][2]


def test_a_number_in_a_non_monotone_rule_is_not_taken_for_a_train(rules):
    result = solve(rules=rules("slot(1). met(N) :- slot(N), arrives(T,100+N), T > 9. :- slot(N), not met(N)."))
    assert 101 in (result.visits[10][-1][2], result.visits[11][-1][2])


def left_out_for(problem, plan):
    """The trains that stay out so that the plan breaks no rule."""
    with Pool(problem) as pool:
        search = Search(SearchState.at_first(problem, Listener(), Clock()), pool, 600)
        operator = LeavingOut(Briefing.of(search, problem.instance, plan.makespan))
        judged = search.evaluate(operator.leave_out(search.evaluate(Draft(plan, "pp")), 0))
    assert not judged.violations
    return judged.plan.left_out


@pytest.mark.usefixtures("inline_workers")
def test_trains_on_the_map_have_a_lawful_plan_before_any_is_replanned(rules):
    hall = grid("......\n......\n......\n......")
    rows = instance(hall, *(train(hall, (n, 0), (n, 5), on_map=True, at_goal="park") for n in range(4)))
    problem = Problem(Law.load(rules(":- moves(T,(Y,X),(Y,X+1),_), Y = 1..2.")), rows, "flowtime")
    straight = [[hall.states_at((row, column))[0] for column in range(6)] for row in range(4)]
    assert left_out_for(problem, Plan(tuple(Run(tuple(states), tuple(range(6))) for states in straight))) == [1, 2]


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("needed", [0, 1])
def test_a_train_that_has_to_run_gives_way_last(needed, rules):
    pair = LINE.only(range(2))
    problem = Problem(Law.load(rules(f":- runs(0), runs(1).\n:- not runs({needed}).")), pair, "flowtime")
    assert left_out_for(problem, solve(pair).plan) == [1 - needed]


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize(
    ("text", "lesson"),
    [
        (":- at(A,C,S), at(B,C,S+(1..6)), A != B.", "headways of up to 6 steps"),
        (":- step(S), #count { T : at(T,_,S) } > 2.", "1 section with room for up to 2"),
        (":- at(A,(Y,X),S), at(B,(Y,X+1),S), A != B.", "sections with room for up to 1"),
        (":- waits(T,_,S), S > 0.", "no waits on the track"),
        (":- runs(T), not waits(T,(1,10),_).", "stays of up to 2 steps"),
        (":- not waits(4,_,150).", "runs that clingo has found for 1"),
    ],
)
def test_the_heuristic_is_told_what_a_rule_amounts_to(text, lesson, rules):
    summary = solve(rules=rules(text)).summary
    assert lesson in "; ".join(summary["learned"])
    assert summary["arrived"] == 12


@pytest.mark.usefixtures("inline_workers")
def test_trains_stay_out_for_a_violation_that_cannot_be_traced_to_them(rules):
    files = rules(
        "#defined p/1. s(3) :- not not departs(_,0).\n:- runs(T); T < 2; 2 >= #sum { (T+0;|T|) : s(T) }; #false : p(T)."
    )
    result = solve(LINE.only(range(3)), rules=files, engine="lns", rounds=3000)
    assert list(result.plan.left_out) == [0, 1]
