"""Periodic lines and named stations."""

import json
import random
from dataclasses import replace

import pytest
from drawing import random_instance
from random_rules import plain_optimum
from recipes import RECIPES

import aspflat
from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.facts_writer import instance_facts
from aspflat.model.facts import clashes
from aspflat.model.objective import levels

SAME_RUN = """
:- tied(Copy,Original,Steps), enters(Original,Cell,Step), not enters(Copy,Cell,Step+Steps).
:- tied(Copy,Original,Steps), enters(Copy,Cell,Step), not enters(Original,Cell,Step-Steps).
"""
TRACK = """row(0,"    +---+    "). row(1,"|---+---+---|"). global(90).
start(a(1..3),(1,1),0,e). end(a(1..3),(1,11)). station("Mid way",(0..1,4..8))."""
QUICK = {"rounds": 3000, "time_limit": 600}


def periodic(seed, horizon=18, **facts):
    """One or two tiny trains get copies, which may be due and ready at other steps than the period suggests."""
    rng = random.Random(seed)
    features = ("speeds", "lengths", "headways", "stops", "limits", "closures", "waits", "sections", "via")
    drawn = random_instance(seed, trains=2, horizon=horizon, **{one: rng.random() < 0.3 for one in features} | facts)
    trains, repeats = list(drawn.trains), {}
    for original in drawn.trains[: rng.choice((1, 1, 2))]:
        period = rng.randint(1, 6)
        for run in range(1, rng.choice((2, 2, 3)) if len(trains) == 2 else 2):
            offset = period * run
            due = original.latest_arrival and original.latest_arrival + offset + rng.randint(-1, 1)
            ready = original.earliest_departure + offset + rng.choice((0, 0, -1, 2))
            stops = tuple(
                replace(s, earliest_departure=s.earliest_departure + rng.randrange(8)) for s in original.stops
            )
            repeats[len(trains)] = original.id, offset
            trains.append(replace(original, id=len(trains), earliest_departure=ready, latest_arrival=due, stops=stops))
    return replace(drawn, trains=tuple(trains), repeats=repeats)


def are_alike(visits, copy, original, steps):
    return visits[copy] == [(row, column, step + steps) for row, column, step in visits[original]]


def keeps_its_lines(result):
    return all(are_alike(result.visits, copy, *tie) for copy, tie in result.record.instance.repeats.items())


@pytest.mark.usefixtures("inline_workers", "left_out_unasked")
@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_is_that_of_plain_clingo_under_a_rule_that_says_the_same(seed, tmp_path):
    tiny = periodic(seed)
    ties = "".join(f"tied({copy},{original},{steps})." for copy, (original, steps) in tiny.repeats.items())
    best = plain_optimum(replace(tiny, repeats={}), "punctuality", [], more=SAME_RUN + ties)
    assert plain_optimum(tiny, "punctuality", []) == best
    expected = [best.get(level, 0) for level in levels(tiny, "punctuality")]
    for engine in ("auto", "asp", "order"):
        result = aspflat.solve(tiny, engine=engine, time_limit=600, verify=False)
        summary = result.summary
        assert keeps_its_lines(result)
        assert summary["lower_bound"] <= expected <= summary["cost"]
        assert summary["proof"] == "complete" or engine == "order"


def test_the_heuristic_keeps_lines_with_all_other_facts():
    running = 0
    for seed in range(300):
        tiny = periodic(seed, horizon=40)
        planner = Planner(tiny, "punctuality", seed)
        planner.prioritize(1e12)
        planner.improve(1e12, rounds=20)
        plan = planner.plan()
        assert (check_plan(tiny, plan), list(clashes(tiny, plan.by_index))) == (None, []), seed
        running += bool(plan.runs[0].steps)
    assert running > 150


def test_the_checker_and_the_table_agree_on_plans_made_without_the_lines():
    verdicts = []
    for tiny in (periodic(seed, horizon=40) for seed in range(40)):
        planner = Planner(replace(tiny, repeats={}), "punctuality")
        planner.prioritize(1e12)
        verdicts.append(bool(check_plan(tiny, planner.plan())))
        assert verdicts[-1] == any(clashes(tiny, planner.plan().by_index))
    assert set(verdicts) == {True, False}


def test_chains_are_followed_and_written_out():
    line = parse_facts(TRACK + "repeats(a(3),a(2),7). repeats(a(2),a(1),5).")
    assert line.lines == parse_facts(instance_facts(line)).lines == [{0: 0, 1: 5, 2: 12}]


@pytest.mark.parametrize(
    ("facts", "words"),
    [
        ("repeats(a(1),a(2),5). repeats(a(2),a(1),5).", r"circle .* a\(1\) and a\(2\)"),
        ("repeats(a(2),a(1),5). speed(a(2),2).", r"a\(2\) cannot repeat train a\(1\): they differ in their speed"),
        ("repeats(a(2),a(1),5). length(a(1),2).", "differ in their length"),
        ("repeats(a(2),a(1),5). stop(a(1),1). platform(a(1),1,(1,6),e).", "differ in their stops"),
        ("repeats(b,a(1),5). start(b,(1,2),0,e). end(b,(1,10)).", "differ in their start and goal"),
        ("repeats(a(2),a(4),5).", r"no train a\(4\)"),
        ("repeats(a(2),a(1),0).", "Offset"),
        ("station(end,(0,0)).", "off the track"),
        ("station(other,(0,5)).", "contradicts"),
    ],
)
def test_mistakes_are_named(facts, words):
    with pytest.raises(aspflat.InputError, match=words):
        parse_facts(TRACK + facts)


@pytest.mark.usefixtures("inline_workers")
def test_explain_names_the_run_that_met_the_other_train_and_the_station():
    oncoming = "repeats(a(2),a(1),30). repeats(a(3),a(2),30). start(b,(1,11),31,w). end(b,(1,1),42). weight(b,9)."
    result = aspflat.solve(parse_facts(TRACK + oncoming), objective="flowtime", verify=False, **QUICK)
    (loss,) = result.explain("a(1)")["trains"][0]["losses"]
    assert (loss["cause"]["run"], loss["cause"]["train"]) == ("a(2)", "b")
    assert "Mid way (1,4)" in loss["text"]
    assert "a(2)" in loss["text"]


@pytest.mark.usefixtures("inline_workers", "left_out_unasked")
def test_an_earlier_plan_that_breaks_a_line_gives_way():
    free = aspflat.solve(parse_facts(TRACK), verify=False)
    tied = aspflat.solve(parse_facts(TRACK + "repeats(a(3),a(1),20)."), start_from=free, verify=False)
    assert (tied.status, keeps_its_lines(tied)) == ("optimal", True)


def test_a_breakdown_does_not_delay_the_later_runs(command, tmp_path):
    (tmp_path / "line.lp").write_text(TRACK + "repeats(a(2),a(1),30). repeats(a(3),a(2),30).")
    options = ("--breakdown-rate", 0.03, "--breakdown-length", "2,3", "--seed", 1, "--dispatch", "order")
    summary = json.loads(command("run", "line.lp", *options, "--out", "out", "--json").stdout)
    trains = json.loads((tmp_path / "out" / "plan.json").read_text())["trains"]
    assert (summary["arrived"], summary["verified"], command("check", "out").returncode) == (3, True, 0)
    assert len({train["visits"][-1][2] % 30 for train in trains}) > 1


def test_the_diagram_has_the_stations_and_whole_names_and_a_colour_for_each_line(command, tmp_path):
    aspflat.solve("hourly", engine="pp", verify=False).write("out")
    stations = ("--station", "Aldwick", "--station", "Cliffe")
    assert not command("viz", "out", "--view", "diagram", *stations, "--until", 199, "--out", "day.dot").stderr
    drawn = (tmp_path / "day.dot").read_text()
    colours = {name: next(x for x in drawn.splitlines() if name in x and "pos=" in x) for name in NAMES}
    colours = [line.partition("fontcolor=")[2][:9] for line in colours.values()]
    assert colours[0] == colours[1] != colours[2]
    assert ["Brook" in drawn, "Dunmere" in drawn, "express(e,3)" in drawn] == [True, False, False]
    assert "the nearest is Cliffe" in command("viz", "out", "--view", "diagram", *stations[:3], "Clife").stderr


NAMES = "express(e,1)", "express(e,2)", "local(e,1)"


@pytest.mark.usefixtures("inline_workers", "left_out_unasked")
class TestRecipes:
    def solved(self, recipe):
        result = aspflat.solve("hourly", rules=[RECIPES / f"{recipe}.lp"], engine="lns", **QUICK)
        assert (result.summary["verified"], keeps_its_lines(result)) == (True, True)
        assert all(result.visits[name] for name in result.visits if not name.startswith("freight"))
        return result

    def test_a_connection_holds_in_each_period(self):
        visits = self.solved("periodic_connection").visits
        assert all(visits[f"local(w,{n})"][0][2] >= visits[f"express(e,{n})"][-1][2] + 3 for n in (1, 2, 3))

    def test_some_more_trains_fit_in(self):
        result = self.solved("more_trains")
        assert 12 < result.summary["arrived"] < 52
        assert max(row["lateness"] or 0 for row in result.timetable) <= 50

    def test_one_loop_is_chosen(self):
        result = self.solved("which_loop")
        used = {column for visits in result.visits.values() for row, column, _ in visits if row == 0} & {12, 26}
        assert result.summary["shown"] == [{12: 'build("Brook")', 26: 'build("Cliffe")'}[one] for one in used]
