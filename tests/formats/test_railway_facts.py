"""Closures, wait limits, sections, weights, via points and dwell times in an instance's file."""

import pytest
from drawing import RAILWAY, random_instance

from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.facts_writer import instance_facts
from aspflat.model.errors import InputError

LINE = """cell((0,0),4). cell((0,1),1025). cell((0,2),1025). cell((0,3),1025). cell((0,4),256).
start(0,(0,1),3,e). end(0,(0,4)). on_map(0). start(1,(0,3),0,e). end(1,(0,4)). on_map(1).
"""


@pytest.mark.parametrize("kind", ["rail", "grid", "headed"])
def test_nothing_is_lost_on_the_way_to_facts_and_back(kind):
    for seed in range(30):
        made = random_instance(seed, kind, starts=True, lengths=True, **dict.fromkeys(RAILWAY, True))
        read = parse_facts(instance_facts(made))
        for field in ("trains", "closures", "wait_limits", "sections", "notes"):
            assert getattr(read, field) == getattr(made, field)


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ("closed((2,2),0,5).", r"line 3: closed.*off the track"),
        ("section(a,(2,2)).", r"line 3: section.*off the track"),
        ("via(0,1,(2,2)).", r"line 3: via.*off the track"),
        ("wait_limit((0,2),-1).", "Wait must be between 0"),
        ("closed((0,2),9,5).", "ends before it begins"),
        ("closed((0,1),3,5).", r"line 3: closed.* contradicts line 2: start\(0,"),
        ("section(a,(0,1)). section(a,(0,3)).", r"line 3: section.* contradicts line 2: start\(1,.*has 2 trains"),
        ("section(a,(0,2)). capacity(a,1).\ncapacity(a,2).", r"line 4: capacity\(a,2\) contradicts line 3"),
        ("stop(0,1). platform(0,1,(0,2),e). dwell(0,1,0).", "Steps must be between 1 and 1,000"),
        ("stop(0,1). platform(0,1,(0,2),e). dwell(0,1,2). dwell(0,2,2).", r"there is no fact stop\(0,2\)"),
        ("weight(0,0).", "Times must be between 1 and 1,000"),
        ("weight(7,2).", "train 7 has no start"),
        ("weight(0,2). weight(1,heavy).", "Times must be a whole number"),
    ],
)
def test_mistakes_are_named(facts, message):
    with pytest.raises(InputError, match=message):
        parse_facts(LINE + facts)


def test_the_strictest_wait_limit_holds():
    assert parse_facts(LINE + "wait_limit((0,2),4). wait_limit((0,2),1).").wait_limits == {(0, 2): 1}


@pytest.mark.parametrize(
    "own",
    [
        "weight(0,heavy).",
        "weight(coal,40).",
        "section(1,2).",
        "via(0,1,hub).",
        "stop(0,1). platform(0,1,(7,7),e).",
        "stop(0,1). platform(0,1,(0,2),n).",
        "goal(0,(7,7),e).",
        "capacity(yard,5).",
        "dwell(0,1,3).",
    ],
)
def test_a_fact_that_would_be_void_is_refused_with_its_line(own):
    with pytest.raises(InputError, match=rf"line {LINE.count(chr(10)) + 1}: "):
        parse_facts(LINE + own)
