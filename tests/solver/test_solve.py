"""`aspflat.solve` from end to end, on drawn cases."""

from functools import cache

import pytest
from brute_force import optimum
from drawing import PASSING_LOOP, grid, instance, rails, train

import aspflat
from aspflat.model.train import Stop
from aspflat.simulator.environment import build_env
from aspflat.solver.report import in_words

EXACT = ["auto", "asp", "order"]


def solve(problem, **options):
    return aspflat.solve(problem, **{"time_limit": 60, "objective": "flowtime", **options})


@cache
def best_cooperation():
    return optimum(aspflat.load("cooperation"), "flowtime")


@pytest.mark.parametrize("engine", EXACT)
def test_clingo_beats_every_priority_order(engine):
    summary = solve("cooperation", engine=engine).summary
    assert (summary["status"], summary["proof"], summary["verified"], summary["gap"]) == (
        "optimal",
        "complete",
        True,
        0,
    )
    assert tuple(summary["cost"]) == best_cooperation()


def test_the_heuristic_alone_claims_no_more_than_it_knows():
    summary = solve("cooperation", engine="pp").summary
    assert (summary["status"], summary["proof"], summary["found_by"]) == ("feasible", None, "pp")
    assert summary["lower_bound"] <= list(optimum(aspflat.load("cooperation"), "flowtime")) < summary["cost"]


def test_clingo_finds_the_plan_that_no_order_of_the_trains_gives():
    summary = solve("cooperation").summary
    assert summary["found_by"] in ("asp", "order")
    assert tuple(summary["cost"]) == best_cooperation()


def test_a_live_environment():
    assert solve(build_env(aspflat.load("passing_loop"))).summary["cost"] == [0, 18]


@pytest.mark.parametrize("engine", ["auto", "asp"])
def test_trains_that_cannot_arrive_are_named_and_the_others_run(engine):
    network = rails("<--> <-->")
    trains = [train(network, (0, 1, "e"), target) for target in ((0, 2), (0, 6), (0, 4))]
    summary = solve(
        instance(network, *trains, train(network, (0, 6, "e"), (0, 7), earliest_departure=30), horizon=20),
        engine=engine,
    ).summary
    assert (summary["status"], summary["arrived"], summary["verified"]) == ("partial", 1, True)
    reasons = {entry["train"]: entry["reason"] for entry in summary["left_out"]}
    assert "no track leads" in reasons[1]
    assert "not on the track" in reasons[2]
    assert "episode ends at step 20" in reasons[3]


def test_a_stop_that_cannot_be_reached_is_named_and_skipped():
    network = rails("<---> <->")
    stops = Stop(network.states_at((0, 7))), Stop(network.states_at((0, 2)))
    summary = solve(instance(network, train(network, (0, 1, "e"), (0, 3), stops=stops), horizon=20)).summary
    assert (summary["status"], summary["cost"], summary["stops_served"]) == ("optimal", [0, 1, 5], 1)
    assert [(entry["stop"], "no route" in entry["reason"]) for entry in summary["skipped_stops"]] == [(1, True)]


@pytest.mark.parametrize("engine", EXACT)
def test_a_waiting_train_does_not_shrink(engine):
    """The long train halts with its tail on the crossing, so the other one must wait until it moves on."""
    network = rails("  ^\n<-+--->\n  |\n  v")
    halt = Stop(network.states_at((1, 4)), earliest_departure=10)
    long = train(network, (1, 3, "e"), (1, 5), body=[(1, 2, "e"), (1, 1, "e")], length=3, on_map=True, stops=(halt,))
    result = solve(instance(network, long, train(network, (2, 2, "n"), (0, 2)), horizon=20), engine=engine)
    assert result.visits[1][1] == (1, 2, 10)
    assert result.summary["verified"]


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("engine", ["pp", "asp", "order"])
@pytest.mark.parametrize(("length", "arrived"), [(4, 1), (5, 0)])
def test_a_train_fits_round_a_small_loop_or_runs_into_itself(engine, length, arrived):
    network = rails("     r7\n<----QJ\n     |\n     v", Q="we ns")
    runner = train(network, (1, 1, "e"), (2, 5), length=length)
    assert solve(instance(network, runner, horizon=20), engine=engine).summary["arrived"] == arrived


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize(("length", "arrived"), [(1, 1), (2, 0)])
def test_only_a_short_train_turns_round_in_a_dead_end(length, arrived):
    network = rails("<--->")
    turning = train(network, (0, 2, "e"), (0, 1), length=length)
    assert solve(instance(network, turning, horizon=12), engine="asp").summary["arrived"] == arrived


def test_a_parked_body_blocks_a_door():
    network = grid("..#..\n.....\n..#..")
    parks = train(network, (1, 1), (1, 3), length=2, at_goal="park", on_map=True)
    problem = instance(network, parks, train(network, (0, 0), (0, 4), at_goal="park", on_map=True), horizon=9)
    best = optimum(problem, "flowtime")
    for engine in ("auto", "asp"):
        summary = solve(problem, engine=engine).summary
        assert tuple(summary["cost"]) == best > (0, 2 + 6)
        assert (summary["status"], summary["verified"]) == ("optimal", True)


def test_trains_that_can_never_pass_are_proved_stuck_without_an_episodes_end():
    network = grid("..")
    ends = {"at_goal": "shrink", "on_map": True}
    summary = solve(
        instance(network, train(network, (0, 0), (0, 1), **ends), train(network, (0, 1), (0, 0), **ends))
    ).summary
    assert (summary["status"], summary["proof"], summary["arrived"]) == ("partial", "complete", 0)


@pytest.mark.usefixtures("inline_workers")
def test_a_proof_over_loop_free_routes_is_not_called_optimal():
    """One train has to step into the niche and out again, which passes a cell twice."""
    network = grid(".....\n##.##")
    ends = {"at_goal": "shrink", "on_map": True}
    problem = instance(
        network, train(network, (0, 1), (0, 4), **ends), train(network, (0, 3), (0, 0), **ends), horizon=9
    )
    ordered, stepwise = (solve(problem, engine=engine).summary for engine in ("order", "asp"))
    assert (ordered["status"], ordered["proof"]) == ("partial", "loop-free")
    assert ordered["lower_bound"] <= stepwise["cost"] < ordered["cost"]
    assert stepwise["status"] == "optimal"


def test_a_headway_keeps_trains_apart():
    network = rails(PASSING_LOOP)
    pair = instance(network, *(train(network, (1, 1, "e"), (1, 5)) for _ in range(2)), horizon=20)
    assert sorted(visits[0][2] for visits in solve(pair, headway=3).visits.values()) == [2, 6]


@pytest.mark.parametrize("option", [{"engine": "best"}, {"time_limit": 0}, {"threads": 0}, {"objective": "speed"}])
def test_impossible_options(option):
    with pytest.raises(aspflat.InputError):
        solve("passing_loop", **option)


def test_the_summary_says_when_the_search_was_still_gaining_at_its_limit():
    options = {"engine": "lns", "objective": "flowtime", "time_limit": 600, "verify": False}
    short = aspflat.solve("medium", rounds=200, **options).summary
    assert short["still_gaining"]["level"] == "sum of arrival steps"
    assert f"its limit: sum of arrival steps fell by {short['still_gaining']['by']} in" in in_words("medium", short)
    assert aspflat.solve("passing_loop", rounds=3000, **options).summary["still_gaining"] is None
