"""A given timetable, scripted breakdowns, their account, and changes of the track and of constants."""

import random
from dataclasses import replace

import pytest
from drawing import random_instance

import aspflat
from aspflat.model.instance import Breakdowns

pytestmark = pytest.mark.usefixtures("inline_workers", "left_out_unasked")

LINE = """
row(0,"|------------|").
#const gap = 6. #const end = 60.
global(end).
start(a,(0,1),0,e). end(a,(0,12),14).
start(b,(0,1),gap,e). end(b,(0,12),20).
"""
LOOP = "rail((0,5),w,s). rail((1,5),n,e). rail((1,6..7),w,e). rail((1,8),w,n). rail((0,8),s,e)."
QUICK = {"rounds": 2000, "time_limit": 600}


def arrivals(result):
    return [row["arrival"] for row in result.timetable]


@pytest.mark.parametrize("file", ["", "plan.json", "answer.lp", "actions.csv"])
def test_without_a_breakdown_the_episode_is_the_given_plan(file, tmp_path):
    late = aspflat.solve("stops", rule_text=":- departs(1,Step), Step < 12.", verify=False)
    late.write("out")
    played = aspflat.run("stops", start_from=tmp_path / "out" / file, dispatch="order")
    assert (played.visits, played.summary["verified"], played.summary["changes"]) == (late.visits, True, [])


def test_a_plan_that_breaks_the_rules_is_not_played():
    with pytest.raises(aspflat.InputError, match="cannot be played: the rule at"):
        aspflat.run(LINE, start_from=aspflat.solve(LINE, verify=False), rule_text=":- departs(b,7).")


def test_a_scripted_breakdown_has_a_primary_and_a_knock_on_delay():
    incident = "outage(a,5,12). outage(a,10,14)."
    plan = aspflat.solve(LINE, rule_text=incident, verify=False)
    assert (arrivals(plan), "outage/3" in plan.summary["warnings"][0]) == ([13, 18], True)
    played = aspflat.run(LINE, start_from=plan, dispatch="order")
    figures = [(one["first"], one["last"], one["primary"], one["knock_on"]) for one in played.summary["incidents"]]
    assert (arrivals(played), figures) == ([23, 24], [(5, 12, 8, 4), (13, 14, 2, 2)])
    assert played.summary["delay"] == {"total": 16, "primary": 10, "knock_on": 6, "dispatching": 0}
    checked = aspflat.check(played)
    assert (checked.summary["verified"], checked.explain()["incidents"]) == (True, played.summary["incidents"])


def test_the_reason_says_when_and_why_a_train_was_given_up():
    played = aspflat.run(LINE, rule_text="outage(a,3,30).", constants={"end": 41}, **QUICK)
    assert played.explain("b")["trains"][0]["left_out"] == (
        "the dispatcher gave it up at step 3, through the breakdown of train a at step 3"
    )
    assert played.summary["incidents"][0]["lost"] == ["b"]


def test_a_train_waits_for_the_turn_of_one_that_is_broken_down_in_its_depot():
    played = aspflat.run(LINE, rule_text="outage(a,1,25).", dispatch="order", **QUICK)
    causes = [(one["cause"]["kind"], one["cause"]["train"]) for one in played.explain("b")["trains"][0]["losses"]]
    assert causes == [("turn", "a"), ("train", "a")]


@pytest.mark.parametrize("seed", range(12))
def test_in_drawn_episodes_each_lost_step_has_a_cause_and_the_totals_add_up(seed):
    rng = random.Random(seed)
    tiny = random_instance(seed, trains=4, horizon=45, speeds=True, stops=seed % 2)
    scripted = tuple((train.id, first := rng.randint(1, 9), first + rng.randrange(6)) for train in tiny.trains[:2])
    tiny = replace(tiny, outages=scripted, breakdowns=(Breakdowns(0.05, 0, 4),))
    plan = aspflat.solve(tiny, engine="pp", verify=False)
    played = aspflat.run(tiny, start_from=plan, dispatch=("order", "replan", "reserve")[seed % 3], seed=seed, **QUICK)
    account = played.explain()
    for train in account["trains"]:
        assert all(loss["cause"] for loss in train["losses"] if loss["steps"] > 0)
        assert train["delay"] in (None, sum(loss["steps"] for loss in train["losses"]))
    pairs = [pair for pair in zip(arrivals(plan), arrivals(played), strict=True) if None not in pair]
    incidents = account["incidents"]
    parts = sum(one["primary"] + sum(other["steps"] for other in one["reached"]) for one in incidents)
    assert (
        sum(now - then for then, now in pairs) == account["delay"]["total"] == parts + account["delay"]["dispatching"]
    )
    assert len(incidents) == played.summary["breakdowns"] > 0


def test_constants_reach_the_instance_and_its_rules():
    waiting = ":- departs(b,Step), Step < 2*gap."
    results = [aspflat.solve(LINE, rule_text=waiting, constants=values, verify=False) for values in ({}, {"gap": 9})]
    assert [result.timetable[1]["departure"] for result in results] == [12, 18]
    assert aspflat.run(LINE, start_from=results[1], dispatch="order").visits == results[1].visits
    with pytest.raises(aspflat.InputError, match="cannot change a loaded instance"):
        aspflat.solve(aspflat.load(LINE), constants={"gap": 9})
    with pytest.raises(aspflat.InputError, match="no rule uses"):
        aspflat.solve(LINE, constants={"gapp": 9})


def test_rules_add_track_and_pictures_mark_it(tmp_path):
    before = aspflat.solve(LINE, verify=False)
    after = aspflat.solve(LINE, rule_text=f"{LOOP} :- not visits(a,(1,6)).")
    assert (arrivals(after)[0], after.summary["verified"], aspflat.check(after).summary["verified"]) == (15, True, True)
    page, picture = after.draw(tmp_path / "pictures", against=before)
    assert '"newTrack":[5,8,19,20,21,22]' in page.read_text()
    assert "new track" in picture.read_text()
    with pytest.raises(aspflat.InputError, match=r"<rule_text>: the track leads nowhere in \(0, 5\)"):
        aspflat.solve(LINE, rule_text="rail((0,5),w,s). rail((1,9),w,e). rail((1,8),e,e). rail((1,10),w,w).")


def test_a_detour_to_another_platform_has_its_cause():
    (loss,) = aspflat.solve("stops", verify=False).explain(0)["trains"][0]["losses"]
    assert (loss["kind"], loss["cell"], loss["cause"]["train"]) == ("route", [1, 3], 1)


def test_what_a_skipped_stop_gains_hides_no_loss():
    halting = LINE + "stop(a,1). platform(a,1,(0,4),e). dwell(a,1,3)."
    result = aspflat.solve(halting, rule_text=":- serves(a,_,_,_). :- departs(a,Step), Step < 5.", verify=False)
    assert [(one["kind"], one["steps"]) for one in result.explain("a")["trains"][0]["losses"]] == [
        ("depot", 3),
        ("gain", -3),
    ]
