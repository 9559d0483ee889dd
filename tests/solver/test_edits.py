"""An edit of the encodings does what it says. Plans are judged here, from their visits."""

import json
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import pytest
from drawing import instance, rails, states, train
from sidings import LINE, SIDINGS

import aspflat
from aspflat.model.train import Stop

pytestmark = pytest.mark.usefixtures("inline_workers")

REVERSING = """toward(((Y,X),H),((Y-DY,X-DX),B)) :- cell((Y,X),1025), state(((Y,X),H)),
                                                    offset(H,DY,DX), offset(B,-DY,-DX).
% Grids."""
BEHIND = "global(20). cell((0,0..5),1025). train(0). start(0,(0,3),0,e). end(0,(0,1),15)."
DISTANCE = """:~ move(T,_,_,_,Step,k), objective = distance. [1@2,T,Step,driven]
:~ under_way(T,Step,k), objective = distance. [1@1,T,Step,time]
#defined penalty"""
SWITCHES = {(1, 3), (1, 7), (1, 12), (1, 16)}
MIXED = replace(LINE, trains=tuple(replace(t, speed=Fraction(1, 1 + t.id % 3 // 2)) for t in LINE.trains[:8]))


def by_the_heuristic(problem, **options):
    """All trains arrive, and the local model has not had to plan any of them."""
    result = aspflat.solve(problem, engine="pp", time_limit=600, rounds=1_000_000, verify=False, **options)
    assert (result.summary["arrived"], result.summary["found_by"]) == (len(problem.trains), "pp"), result.summary
    return result


def stays(result):
    return [(t, (y, x), left - step) for t, all in result.visits.items() for (y, x, step), (*_, left) in pairwise(all)]


def test_a_train_reverses_and_the_failed_replay_is_said_first(command, edited, tmp_path):
    (tmp_path / "behind.lp").write_text(BEHIND)
    folder = edited("track.lp", "% Grids.", REVERSING)
    done = command("solve", "behind.lp", "--encodings", folder, "--out", "out")
    assert done.stdout.startswith("behind.lp: optimal, but the replay fails: the plan obeys your edited encodings")
    assert done.returncode == 1
    stored = json.loads((tmp_path / "out" / "plan.json").read_text())
    assert stored["trains"][0]["visits"] == [[0, 3, 2], [0, 2, 3], [0, 1, 4]]
    assert stored["summary"]["warnings"][0].startswith("the replay fails")


@pytest.mark.parametrize("engine", ["pp", "local", "order"])
def test_no_engine_rules_out_a_link_that_an_edit_adds(engine, edited, tmp_path):
    (tmp_path / "behind.lp").write_text(BEHIND)
    options = {"engine": engine, "verify": False, "time_limit": 600}
    assert (
        aspflat.solve("behind.lp", encodings=edited("track.lp", "% Grids.", REVERSING), **options).status == "optimal"
    )


def test_no_message_denies_what_an_edit_may_allow(edited):
    """Under this law every train takes one step a cell, so the slow one could arrive in time."""
    network = rails("<------>")
    slow = instance(network, train(network, (0, 1, "e"), (0, 6), speed=Fraction(1, 4)), horizon=10)
    folder = edited("movement.lp", "due(T,State,Left,Step+Steps,k) :- visit", "due(T,State,Left,Step+1,k) :- visit")
    options = {"encodings": folder, "engine": "pp", "verify": False, "time_limit": 600}
    assert aspflat.solve(slow, **options).summary["makespan"] == 7
    summary = aspflat.solve(slow, rule_text=":- runs(0).", **options).summary
    assert "cannot arrive" not in summary["left_out"][0]["reason"]
    assert summary["lower_bound"] is None
    assert summary["warnings"][0].startswith(f"{folder / 'movement.lp'}:30: this edit changes how trains move")


def test_a_longer_halt_is_learned_from_one_train_for_all(edited):
    platforms = (Stop(states(SIDINGS, (1, 9)), earliest_departure=20), Stop(states(SIDINGS, (1, 14))))
    trains = (replace(t, stops=platforms[:: 1 - 2 * (t.id % 2)]) for t in MIXED.trains)
    halt = "halts(T,Stop,State,Step+Steps,k) :- serves"
    result = by_the_heuristic(
        replace(MIXED, trains=tuple(trains)), encodings=edited("stops.lp", halt, halt.replace("Steps", "Steps+3"))
    )
    assert result.summary["stops_served"] == 16
    assert all(steps >= 5 for _, cell, steps in stays(result) if cell in ((1, 9), (1, 14)))
    assert result.summary["lower_bound"][:2] == [0, 0]


def test_a_halt_that_an_edit_spares_is_not_made(edited):
    one = replace(LINE, trains=(replace(LINE.trains[0], stops=(Stop(states(SIDINGS, (1, 9))),)),))
    result = by_the_heuristic(one, encodings=edited("stops.lp", "Step <= Until.", "Step < Until."))
    assert (result.summary["stops_served"], result.summary["makespan"]) == (1, 19)


@pytest.mark.parametrize("where", ["a rule", "an edit"])
def test_a_stay_on_switches_is_learned_for_each_speed(where, edited):
    text = ":- visit(T,(C,H),_,In,k), switch(C), pace(T,1,Q), move(T,(C,H),_,_,In+Q..In+Q+1,k)."
    options = {"encodings": edited("movement.lp", "% A train on the map", f"{text}\n%")}
    if where == "a rule":
        options = {"rule_text": ":- enters(T,C,In), switch(C), speed(T,Q), moves(T,C,_,In+Q..In+Q+1)."}
    result = by_the_heuristic(MIXED, **options)
    on_switches = [steps - MIXED.trains[t].steps_for(1) for t, cell, steps in stays(result) if cell in SWITCHES]
    assert min(on_switches) == 2


def test_a_train_that_has_to_rest_somewhere_does():
    text = "yard((0,5;0,14)). rested(T) :- yard(C), waits(T,C,S), waits(T,C,S+2). :- runs(T), not rested(T), T < 3."
    result = aspflat.solve(LINE.only(range(6)), rule_text=text, engine="pp", time_limit=600, rounds=10**6, verify=False)
    assert result.summary["arrived"] == 6
    assert {t for t, cell, steps in stays(result) if cell in ((0, 5), (0, 14)) and steps > 1} >= {0, 1, 2}


def test_trains_that_a_non_monotone_rule_ties_together_are_solved_together():
    text = ":- A = (0;1;4), B = A+2, runs(B), enters(A,C,S), departs(A,D), S < D+5, not enters(B,C,S+1)."
    visits = by_the_heuristic(LINE.only(range(8)), rule_text=text).visits
    for first in (0, 1, 4):
        assert [(y, x, step + 1) for y, x, step in visits[first][:5]] == visits[first + 2][:5]


def test_a_braking_distance_amounts_to_a_headway(edited):
    braking = "holds(T,R,Step-2..Step-1,k) :- move(T,_,There,_,Step,k), uses(There,R).\n% The collision"
    result = by_the_heuristic(LINE, encodings=edited("collisions.lp", "% The collision", braking))
    assert result.summary["learned"] == ["headways of up to 2 steps for 12 of the trains"]
    assert result.summary["lower_bound"] == aspflat.solve(LINE, engine="pp", verify=False).summary["lower_bound"]


def test_trains_pass_through_each_other_where_an_edit_lets_them(edited):
    folder = edited("reservation.lp", "A != B,", "#false,")
    pair = instance(line := rails("<------>"), train(line, (0, 1, "e"), (0, 6)), train(line, (0, 6, "w"), (0, 1)))
    summary = aspflat.solve(pair, encodings=folder, engine="lns", rounds=20_000, time_limit=600, verify=False).summary
    assert summary["sum_of_arrivals"] == 2 * 7


def test_a_fact_that_an_edit_states_is_a_fact_of_the_instance(edited):
    folder = edited("track.lp", "% Grids.", "limit(C,3) :- switch(C). closed((0,4),0,99).\n%")
    result = aspflat.solve("passing_loop", encodings=folder, time_limit=600)
    assert (result.status, result.summary["verified"], result.summary["warnings"]) == ("optimal", True, [])
    assert {steps for _, cell, steps in stays(result) if cell in ((1, 3), (1, 5))} == {3}
    assert all(row == 1 for visits in result.visits.values() for row, _, _ in visits)


def test_without_an_episodes_end_a_small_instance_still_gets_its_best_plan(edited):
    """The heuristic cannot know that the two trains may swap places, and the search by horizons has no bounds here."""
    folder = edited("reservation.lp", "A != B,", "not horizon(A,_,_,_),")
    pair = instance(line := rails("<------>"), train(line, (0, 1, "e"), (0, 6)), train(line, (0, 6, "w"), (0, 1)))
    summary = aspflat.solve(pair, encodings=folder, engine="asp", time_limit=600, verify=False).summary
    assert (summary["sum_of_arrivals"], summary["proof"]) == (2 * 7, None)


def test_clingo_alone_finds_plans_for_a_new_objective_that_it_cannot_prove(edited):
    options = {"encodings": edited("objectives.lp", "#defined penalty", DISTANCE), "objective": "distance"}
    result = aspflat.solve("passing_loop", engine="asp", rounds=1000, time_limit=600, verify=False, **options)
    assert (result.status, result.summary["arrived"]) == ("feasible", 2)


@pytest.mark.slow
def test_a_new_objective_is_chosen_by_its_name_and_names_its_levels(command, edited):
    folder = edited("objectives.lp", "#defined penalty", DISTANCE)
    options = ("--encodings", folder, "--rounds", 20_000, "--time-limit", 600, "--no-verify", "--json")
    summary = json.loads(command("solve", "passing_loop", "--objective", "distance", "--out", "out", *options).stdout)
    assert (summary["cost"], summary["levels"]) == ([0, 12, 23], ["trains left out", "driven", "time"])
    assert json.loads(command("check", "out", "--encodings", folder, "--json").stdout)["cost"] == [0, 12, 23]
    refused = command("solve", "passing_loop", "--objective", "distanse", *options)
    assert refused.returncode == 2
    assert "one of punctuality, flowtime, makespan, reward, distance, not 'distanse'" in refused.stderr


def test_the_lines_of_another_objective_cost_nothing(edited):
    summary = aspflat.solve("passing_loop", encodings=edited("objectives.lp", "#defined penalty", DISTANCE)).summary
    assert (summary["status"], summary["rules"], summary["levels"][1]) == ("optimal", [], "lateness")


def test_an_edited_default_objective_holds_unless_the_option_is_given(edited):
    options = {"encodings": edited("objectives.lp", "= punctuality.\n", "= makespan.\n"), "verify": False}
    assert aspflat.solve("passing_loop", **options).summary["cost"] == [0, 10]
    assert aspflat.solve("passing_loop", objective="flowtime", **options).summary["cost"] == [0, 18]


def test_an_edit_that_hides_the_plan_is_refused(edited):
    with pytest.raises(aspflat.InputError, match="nothing defines sets_out/3 any more"):
        folder = edited("movement.lp", "{ sets_out(", "{ leaves(")
        (folder / "movement.lp").write_text((folder / "movement.lp").read_text().replace("sets_out", "leaves"))
        aspflat.solve("passing_loop", encodings=folder)


def test_an_episode_does_not_play_what_flatland_cannot(command, edited, tmp_path):
    (tmp_path / "behind.lp").write_text(BEHIND)
    done = command("run", "behind.lp", "--encodings", edited("track.lp", "% Grids.", REVERSING), "--json")
    summary = json.loads(done.stdout)
    assert summary["arrived"] == 0
    assert any("Flatland cannot play the edited law's plan" in warning for warning in summary["warnings"])
