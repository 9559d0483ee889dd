"""The table of railway facts against the checker, which shares no code with it."""

import random
from dataclasses import fields, replace

import pytest
from drawing import RAILWAY, random_instance

from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.facts import FACTS, breaks_alone, clashes
from aspflat.model.instance import Instance
from aspflat.model.train import Stop, Train

KNOWN = {
    "headway": ["headway"],
    "stop": ["stops", "platforms", "earliest_departure"],
    "dwell": ["dwell"],
    "closure": ["closures"],
    "wait limit": ["wait_limits"],
    "section": ["sections", "section_gap"],
    "weight": ["weight"],
    "via point": ["via"],
    "line": ["repeats"],
    "speed limit": ["network", "stays"],
}
BESIDE_THE_FACTS = """trains horizon scoring breakdowns name notes file line_numbers stations own_facts
    outages constants wrappers given random_state
    unread cut_off id start target goals latest_arrival speed length at_goal on_map body"""


def test_each_field_of_an_instance_is_in_the_table_or_known_to_need_no_entry():
    assert KNOWN.keys() == FACTS.keys()
    accounted = {name for names in KNOWN.values() for name in names}.union(BESIDE_THE_FACTS.split())
    assert {field.name for kind in (Instance, Train, Stop) for field in fields(kind)} == accounted


@pytest.mark.parametrize("fact", ["headways", "limits", *RAILWAY])
def test_a_plan_made_without_a_fact_breaks_the_table_exactly_if_it_fails_the_checker(fact):
    verdicts = []
    for seed in range(40):
        whole = random_instance(seed, horizon=40, stops=True, **{fact: True})
        trains = (
            replace(t, headway=0, via=(), stops=tuple(replace(s, dwell=1) for s in t.stops)) for t in whole.trains
        )
        bare = Instance(replace(whole.network, limits={}), tuple(trains), whole.horizon)
        planner = Planner(bare if random.Random(seed).random() < 0.7 else whole, "flowtime")
        planner.prioritize(1e12)
        runs = dict(enumerate(planner.plan().runs))
        is_broken = any(clashes(whole, runs)) or any(breaks_alone(whole, *pair) for pair in runs.items())
        verdicts.append(is_broken)
        assert is_broken == bool(check_plan(whole, planner.plan())), seed
    assert any(verdicts) != (fact == "weights")
