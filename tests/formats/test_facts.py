import codecs
from fractions import Fraction

import numpy as np
import pytest
from drawing import random_instance

from aspflat.formats import grounding
from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.facts_writer import instance_facts, transition_facts
from aspflat.formats.load import adjusted, load, notes_on
from aspflat.model.errors import InputError

TRACK = "cell((0,0),4). cell((0,1),1025). cell((0,2),1025). cell((0,3),256).\n"
TRAIN = "train(0). start(0,(0,1),3,e). end(0,(0,2),9). speed(0,2).\n"
EVERYTHING = dict.fromkeys(["speeds", "lengths", "headways", "starts", "goals", "stops", "limits", "crossings"], True)


def assert_same(one, other):
    assert (one.trains, one.horizon, one.scoring) == (other.trains, other.horizon, other.scoring)
    assert one.breakdowns == other.breakdowns
    assert one.network.limits == other.network.limits
    for field in ("tiles", "successors", "resource", "heading"):
        assert np.array_equal(getattr(one.network, field), getattr(other.network, field))


@pytest.mark.parametrize("kind", ["rail", "grid", "headed"])
def test_nothing_is_lost_on_the_way_to_facts_and_back(kind):
    for seed in range(60):
        made = random_instance(seed, kind, **EVERYTHING)
        read = parse_facts(instance_facts(made, empty_cells=seed % 2) + transition_facts(made.network))
        assert_same(made, read)
        assert not read.notes


def test_scoring_and_breakdowns_survive_too():
    read = parse_facts(TRACK + TRAIN + 'scoring(ecml2026). breakdowns(at_stops,"1/540",2,5,7).')
    assert (read.breakdowns[0].rate, read.breakdowns[0].at_stops, read.scoring.name) == (1 / 540, True, "ecml2026")
    assert_same(read, parse_facts(instance_facts(read)))


def test_values_of_the_common_form():
    (train,) = parse_facts(TRACK + TRAIN).trains
    assert (train.earliest_departure, train.latest_arrival, train.speed, train.target) == (3, 9, Fraction(1, 2), (0, 2))


def test_the_older_form():
    (train,) = parse_facts(TRACK + "start(7,(0,1),e). end(7,(0,2)).").trains
    assert (train.id, train.earliest_departure, train.latest_arrival, train.speed) == (7, 0, None, 1)


def test_ids_may_be_any_term_and_numbers_sort_as_numbers():
    ids = ["10", "2", "ice( 5, a )", '"50% <b>"', "(1,2)", "-x"]
    read = parse_facts(TRACK + "".join(f"start({name},(0,1),e). end({name},(0,2))." for name in ids))
    assert [train.id for train in read.trains] == [2, 10, "ice(5,a)", '"50% <b>"', "(1,2)", "-x"]
    assert_same(read, parse_facts(instance_facts(read)))


def test_intervals_pools_constants_and_rules():
    program = """#const last=3. cell((0,0),4). cell((0,1..last-1),1025). cell((0,last),256). train(0;1).
        start(T,(0,1),3*T,e) :- train(T). end(T,(0,2)) :- train(T). %* nested %* comment *% #include "x". *%"""
    read = parse_facts(program)
    assert [train.earliest_departure for train in read.trains] == [0, 3]
    assert read.network.tiles.tolist() == [[4, 1025, 1025, 256]]


def test_a_script_is_never_run(tmp_path):
    script = f"#script (python)\nopen({str(tmp_path / 'ran')!r}, 'w')\n#end.\n"
    with pytest.raises(InputError, match="line 3: #script is not allowed"):
        parse_facts(TRACK + TRAIN + script)
    assert not (tmp_path / "ran").exists()


def test_endless_grounding_is_stopped(monkeypatch):
    monkeypatch.setattr(grounding, "GROUNDING_SECONDS", 1)
    with pytest.raises(InputError, match="past the limit"):
        parse_facts(TRACK + TRAIN + "n(0). n(N+1) :- n(N).")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("start(0,(0,2),0,e).", r"line 3: start\(0,\(0,2\),0,e\) is a duplicate that contradicts line 2"),
        ("start(1,(5,5),e). end(1,(0,2)).", r"train 1: its start \(5, 5\) is off the track"),
        ("start(1,(0,1),n). end(1,(0,2)).", "takes only e or w"),
        ("length(1,2).", "train 1 has no start"),
        ("speed(0).", r"expected speed\(ID,Steps\) or"),
        ("length(0,0).", "must be between 1 and"),
        ("at_goal(0,stay).", "one of vanish, shrink, park"),
        ("stop(0,2).", "there is no stop 1"),
        ("platform(0,1,(0,2),e).", r"no fact stop\(0,1\)"),
        ("on_map(0). length(0,2). body(0,1,(0,3),e).", "does not lead to the one ahead"),
        ("on_map(0). on_map(1). start(1,(0,1),w). end(1,(0,2)).", "where train 0 stands"),
        ("limit((3,3),2).", "off the track"),
        ("free((0,0)).", "is for a grid"),
        ("cell((9000,9000),0).", "past the limit"),
        ("cell((0..1000000000,0),0).", "line 3: the interval 0..1000000000 takes this past the limit"),
        ("cell((0..4000,0..4000),0).", "line 3: the interval 0..4000 takes this past the limit"),
        ('#include "other.lp".', "#include is not allowed"),
        (":- at(0,(0,1),5).", "line 3: a constraint does not belong"),
        ("{ on_map(0) }.", "left open"),
        ("global(5) global(6).", "line 3, column 11: syntax error"),
        ("length(T,2).", "line 3, column 1: unsafe variables"),
        ("cell((0,4", "line 3: the file ends in the middle"),
        ("%* open", "never closed"),
    ],
)
def test_bad_facts_are_refused_with_file_place_and_cause(more, words):
    with pytest.raises(InputError, match=rf"^bad\.lp: .*{words}"):
        parse_facts(TRACK + TRAIN + more, "bad.lp")


def test_a_closed_line_can_be_declared():
    read = parse_facts(TRACK + TRAIN + "cell((1,1),32800). loose_end((1,1)).")
    assert_same(read, parse_facts(instance_facts(read)))


def test_a_target_off_the_track_is_not_bad_input():
    assert parse_facts(TRACK + "start(0,(0,1),e). end(0,(8,8)).").trains[0].goals == ()


def test_an_unknown_predicate_gets_a_note():
    (note,) = notes_on(parse_facts(TRACK + TRAIN + "lenght(0,3)."))
    assert "line 3" in note
    assert "did you mean length(ID,Cells)?" in note


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r").encode("cp1252"),
    ],
)
def test_facts_as_people_save_them(tmp_path, saved):
    (tmp_path / "no_extension").write_bytes(saved("% Zürich\n" + TRACK + TRAIN))
    assert_same(load(tmp_path / "no_extension"), parse_facts(TRACK + TRAIN))


def test_options_adjust_an_instance():
    changed = adjusted(load("small"), trains=3, lengths=[3, 2], at_goal="park", headway=2, rewards="ecml2026")
    assert [(t.length, t.at_goal, t.headway) for t in changed.trains] == [
        (3, "park", 2),
        (2, "park", 2),
        (3, "park", 2),
    ]
    assert changed.scoring.name == "ecml2026"


@pytest.mark.parametrize(
    "option", [{"trains": 0}, {"trains": 8}, {"lengths": [2, 0]}, {"headway": -1}, {"at_goal": "x"}, {"rewards": "x"}]
)
def test_impossible_options(option):
    with pytest.raises(InputError, match="--" + next(iter(option)).replace("_", "-")):
        adjusted(load("small"), **option)
