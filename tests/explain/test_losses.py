"""The losses of a plan add up to each train's delay, and each cause is really in the way."""

import random
from dataclasses import replace

import pytest
from drawing import RAILWAY, grid, instance, rails, random_instance, states, train
from viz_records import driven, record_of

import aspflat
from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.explain.account import account_of
from aspflat.explain.attribution import Attribution
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Outage, Record
from aspflat.model.restrictions import Closure, Section
from aspflat.model.taboo import Taboo
from aspflat.model.train import Stop
from aspflat.rules.law import Law
from aspflat.solver.case import Case

pytestmark = pytest.mark.usefixtures("inline_workers")

LINE = rails("<-------->")
LOOP = rails("""
       r---7
    <--c---d-->
""")
FEATURES = ("speeds", "lengths", "headways", "starts", "goals", "stops", "limits", "crossings", *RAILWAY)


def explained(record, rule_text=""):
    case = Case.of(record, Law.load(rule_text=rule_text))
    return account_of(case, Attribution(case.record, case.law, 600))


def of_train(account, name):
    return next(one for one in account["trains"] if one["id"] == name)


def briefly(losses):
    return [(one["step"], one["steps"], one["kind"], one["cause"] and one["cause"]["kind"]) for one in losses]


def drawn_record(seed):
    """Taboos make trains wait and turn off for no visible reason too."""
    rng = random.Random(seed)
    features = {name: rng.random() < 0.3 for name in FEATURES}
    problem = random_instance(seed, rng.choice(("rail", "rail", "grid", "headed")), 3, 40, **features)
    planner, count = Planner(problem, "flowtime", seed), len(problem.trains)
    firsts = (rng.randrange(1, 9) for _ in range(4))
    planner.forbid(
        [Taboo(rng.randrange(count), "enter", n, n + 3, rng.randrange(problem.network.size)) for n in firsts]
    )
    planner.replan(rng.sample(range(count), count), 1e12)
    return Record(problem, planner.plan())


def going_on(record, index, step):
    """The run that leaves its cell or its depot at this step, and never again stays longer than it must."""
    one, run = record.instance.trains[index], record.plan.runs[index]
    steps = [entered for entered in run.steps if entered < step]
    dwells = dict(zip(run.halts, (stop.dwell for stop in one.stops), strict=True))
    for visit in range(len(steps), len(run.steps)):
        steps.append(step)
        step += record.instance.least_stay(one, visit, run.states[visit]) + dwells.get(visit, 0)
    return replace(run, steps=tuple(steps))


def fails(record, index, run, beside, **facts):
    """By the checker, among just these trains and facts. A wait limit is nothing that a train could run into."""
    kept = [index, *beside]
    bare = replace(record.instance.only(kept), **{"closures": (), "sections": (), "wait_limits": {}} | facts)
    return bool(check_plan(bare, Plan((run, *(record.plan.runs[other] for other in beside))), True))


def check_cause(record, index, loss, step):
    problem, cause, run = record.instance, loss["cause"], going_on(record, index, step)
    others = [other for other in range(len(problem.trains)) if other != index]
    whole = replace(problem, wait_limits={})
    if cause is None:
        assert not check_plan(whole, record.plan.with_runs({index: run}))
    elif cause["kind"] == "train":
        assert fails(record, index, run, [cause["train"]])
    elif cause["kind"] == "closure":
        assert fails(record, index, run, [], closures=(Closure(tuple(cause["cell"]), cause["first"], cause["last"]),))
    elif cause["kind"] == "section":
        assert fails(
            record, index, run, others, sections=[one for one in problem.sections if one.name == cause["name"]]
        )
    else:
        assert cause["kind"] == "timetable"
        assert check_plan(replace(whole, closures=(), sections=()).only([index]), Plan((run,)))


@pytest.mark.parametrize("first", range(0, 240, 80))
def test_losses_add_up_to_the_delay_and_the_checker_confirms_the_cause_of_each_step(first):
    seen = set()
    for seed in range(first, first + 80):
        record = drawn_record(seed)
        if check_plan(record.instance, record.plan):
            continue  # A train stands on track that will be closed.
        account = explained(record)
        assert account["warnings"] == [], seed
        for index, run in enumerate(record.plan.runs):
            one = of_train(account, index)
            assert sum(loss["steps"] for loss in one["losses"]) == (run.arrival - one["fastest"] if run.steps else 0)
            assert all(loss["steps"] > 0 for loss in one["losses"]) or record.instance.trains[index].stops, seed
            for loss in one["losses"] + one["also_alone"]:
                seen |= {loss["kind"], loss["cause"] and loss["cause"]["kind"]}
                for step in range(loss["step"], loss["step"] + loss["steps"] * (loss["kind"] not in ("route", "gain"))):
                    try:
                        check_cause(record, index, loss, step)
                    except AssertionError as error:
                        raise AssertionError(f"seed {seed}, train {index}, step {step}: {loss}") from error
        lost = sum(max(0, loss["steps"]) for one in account["trains"] for loss in one["losses"])
        assert sum(stretch["steps"] for stretch in account["stretches"]) == lost, seed
    assert seen >= {"depot", "waiting", "route", "train", "timetable", None}


def test_a_queue_is_followed_back_to_the_train_that_broke_down():
    trains = [train(LINE, (0, column, "e"), (0, 8)) for column in (3, 2, 1)]
    runs = [driven(LINE, one.start, 2, "e....e" + "e" * (3 + n)) for n, one in enumerate(trains)]
    account = explained(record_of(instance(LINE, *trains), runs, outages=[Outage(0, 4, 7)]))
    assert briefly(of_train(account, 0)["losses"]) == [(4, 4, "breakdown", "breakdown")]
    (loss,) = of_train(account, 2)["losses"]
    assert (loss["cell"], loss["began"]) == ([0, 2], 0)
    assert (
        loss["text"]
        == "waits 4 steps on (0,2), for train 1 on (0,3), which waits for train 0 on (0,4), which is broken down"
    )
    assert account["causes"] == [{"train": 0, "steps": 8, "delayed": [1, 2]}]


def test_a_wait_is_put_down_to_the_oncoming_train_and_not_to_the_one_in_front():
    east, west, ahead = (
        train(LINE, *trip) for trip in (((0, 1, "e"), (0, 8)), ((0, 8, "w"), (0, 2)), ((0, 1, "e"), (0, 2)))
    )
    runs = (
        driven(LINE, east.start, 3, ".....eeeeeee"),
        driven(LINE, west.start, 2, "wwwwww"),
        driven(LINE, ahead.start, 2, "e"),
    )
    losses = of_train(explained(record_of(instance(LINE, replace(east, earliest_departure=2), west, ahead), runs)), 0)[
        "losses"
    ]
    assert [(one["steps"], one["cause"]["train"]) for one in losses] == [(5, 1)]


def test_a_longer_route_has_the_place_where_it_turns_off_and_the_train_that_it_avoids():
    east, west = train(LOOP, (1, 1, "e"), (1, 9)), train(LOOP, (1, 9, "w"), (1, 1))
    runs = driven(LOOP, east.start, 2, "eeneeeesee"), driven(LOOP, west.start, 2, "wwwwwwww")
    account = explained(record_of(instance(LOOP, east, west), runs))
    (loss,) = of_train(account, 0)["losses"]
    assert (loss["kind"], loss["steps"], loss["cell"], loss["cause"]["train"]) == ("route", 2, [1, 3], 1)
    assert account["stretches"] == [
        {"cells": [[1, 4], [1, 5], [1, 6]], "steps": 2, "text": "on the 3 cells from (1,4) to (1,6)"}
    ]


def test_what_a_train_would_wait_alone_too_is_no_loss():
    stop = Stop(states(LINE, (0, 3)), earliest_departure=10)
    one = train(LINE, (0, 1, "e"), (0, 8), stops=(stop,))
    problem = instance(LINE, one, closures=(Closure((0, 6), 0, 13),))
    run = replace(driven(LINE, one.start, 4, "ee.....ee.....eee"), halts=(2,))
    found = of_train(explained(record_of(problem, [run])), 0)
    assert (found["fastest"], found["arrival"]) == (16, 21)
    assert briefly(found["also_alone"]) == [
        (2, 2, "depot", "timetable"),
        (8, 2, "halting", "timetable"),
        (10, 2, "halting", "closure"),
    ]
    assert briefly(found["losses"]) == [(14, 5, "waiting", None)]


def test_a_full_section_is_named():
    first, second = (train(LINE, (0, column, "e"), (0, 8)) for column in (2, 1))
    problem = instance(LINE, first, second, sections=(Section("tunnel", ((0, 3), (0, 4), (0, 5))),))
    runs = driven(LINE, first.start, 2, "eeeeee"), driven(LINE, second.start, 2, "e..eeeeee")
    (loss,) = of_train(explained(record_of(problem, runs)), 1)["losses"]
    assert loss["text"] == "waits 2 steps on (0,2), for room in the section tunnel"


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("", [(2, 8, "depot", None)]),
        (":- departs(_,S), S < 7.", [(2, 5, "depot", "rule"), (7, 3, "depot", None)]),
        (":- runs(T), not late_enough(T). late_enough(T) :- arrives(T,S), S >= 17.", [(2, 8, "depot", "rule")]),
        (":~ departs(T,S), S < 10. [1@2,T]", [(2, 8, "depot", "rule")]),
        (":~ departs(T,S), S < 10. [1@0,T]", [(2, 8, "depot", None)]),
        (":- visits(_,(0,9)).", [(2, 8, "depot", None)]),
    ],
)
def test_a_rule_is_a_cause_only_of_the_steps_that_it_forbids(rule, expected):
    one = train(LINE, (0, 1, "e"), (0, 8))
    losses = of_train(
        explained(record_of(instance(LINE, one), [driven(LINE, one.start, 10, "e" * 7)]), f"\n{rule}"), 0
    )["losses"]
    assert briefly(losses) == expected
    assert all(loss["cause"]["rule"] == "<rule_text>:2" for loss in losses if loss["cause"])


def test_a_rule_is_the_cause_of_a_detour():
    result = aspflat.solve("passing_loop", trains=1, rule_text=":- visits(_,(1,4)).", time_limit=600, verify=False)
    (loss,) = result.explain()["trains"][0]["losses"]
    assert loss["text"] == "loses 2 steps on a longer route from (1,3), for the rule at <rule_text>:1"


def test_a_train_that_gets_stuck_has_its_losses_up_to_the_end():
    first, second = (train(LINE, (0, column, "e"), (0, 8)) for column in (3, 1))
    runs = [replace(driven(LINE, one.start, 2, moves), stranded=True) for one, moves in ((first, "e"), (second, "ee"))]
    account = explained(record_of(instance(LINE, first, second, horizon=20), runs, outages=[Outage(0, 4, 30)]))
    assert briefly(of_train(account, 0)["losses"]) == [(4, 17, "breakdown", "breakdown")]
    assert [(one["step"], one["steps"], one["began"]) for one in of_train(account, 1)["losses"]] == [(5, 16, 0)]


def test_on_a_grid_a_train_waits_so_as_not_to_park_in_anothers_way():
    room = grid("....\n#.##")
    through, parking = (
        train(room, *trip, on_map=True, at_goal="shrink") for trip in (((0, 3), (0, 0)), ((1, 1), (0, 1)))
    )
    runs = driven(room, through.start, 0, "www"), driven(room, parking.start, 0, "..n")
    (loss,) = of_train(explained(record_of(instance(room, through, parking), runs)), 1)["losses"]
    assert (loss["steps"], loss["cause"]["train"]) == (2, 0)


def test_a_train_that_does_not_run_has_no_losses():
    one = train(LINE, (0, 1, "e"), (0, 8))
    (found,) = explained(record_of(instance(LINE, one), [Run()]))["trains"]
    assert (found["fastest"], found["arrival"], found["losses"]) == (9, None, [])


def test_the_losses_of_a_plan_that_breaks_the_law_add_up_too():
    for seed in range(30):
        rng, record = random.Random(seed), drawn_record(seed)
        runs = [
            replace(
                run, steps=tuple(step + rng.randrange(-2, 4) + 2 for step in run.steps), stranded=rng.random() < 0.2
            )
            for run in rng.sample(record.plan.runs, len(record.plan.runs))
        ]
        runs = [replace(run, halts=()) if run.steps else Run() for run in runs]
        outages = [Outage(0, first := rng.randrange(9), first + rng.randrange(4)) for _ in range(2)]
        assert explained(replace(record, plan=Plan(tuple(runs)), outages=outages))["warnings"] == [], seed
