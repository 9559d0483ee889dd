"""Facts that rules state, and the words about the track."""

import json
from dataclasses import replace

import pytest
from drawing import grid, instance, rails, train

import aspflat
from aspflat.formats.load import adjusted, load
from aspflat.model.errors import InputError
from aspflat.rules.classification import Depth
from aspflat.rules.law import Law
from aspflat.solver.instance_part import with_instance_part

pytestmark = pytest.mark.usefixtures("inline_workers")

LINE = """cell((0,0),4). cell((0,1),1025). cell((0,2),1025). cell((0,3),1025). cell((0,4),256).
start(0,(0,1),0,e). end(0,(0,3)).
length(0,2). limit((0,2),2).
"""


@pytest.fixture
def line(tmp_path):
    (tmp_path / "line.lp").write_text(LINE)
    return load(tmp_path / "line.lp")


@pytest.fixture
def stated(rules):
    def state(text, problem, **options):
        law = Law.load(rules(f"#program instance. {text}"))
        return with_instance_part(problem, law, lambda some: adjusted(some, **options))

    return state


def test_facts_join_the_instance_and_leave_the_law_as_it_is(stated, line):
    problem, law = stated(
        "speed(0,3). headway(T,1) :- length(T,2). stop(0,1). platform(0,1,C,e) :- far(C). via(0,5,(0,2))."
        "#program base. #const n = 2. far((0,X)) :- X = #max { Y : limit((_,Y),n) }.",
        line,
    )
    (one,) = problem.trains
    assert (one.speed.denominator, one.headway, one.length, len(one.stops), len(one.via)) == (3, 1, 2, 1, 1)
    assert (law.depth == Depth.NONE, law.warnings) == (True, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nlength(0,3).", r"mine.lp:2: length\(0,3\) .*contradicts .*line.lp:3: length\(0,2\)"),
        ("limit(C,5) :- adjacent(C,_).", r"mine.lp:1: limit\(\(0,2\),5\) contradicts .*line.lp:3: limit"),
        ("weight(0,2).\nweight(0,3).", r"mine.lp:2: weight\(0,3\) .*contradicts .*mine.lp:1: weight\(0,2\)"),
        ("closed((7,7),1,2).", r"line.lp with .*mine.lp: .*mine.lp:1: closed.* is off the track"),
        ("weight(0,heavy).", r"mine.lp:1: .*Times must be a whole number"),
        ("closed((0,2),5).", r"mine.lp:1: .*closed\(Cell,From,To\)"),
        ("closed(C,S,S) :- at(0,C,S).", r"mine.lp:1: .*cannot depend on at/3"),
        ("closed(C,1,2) :- used(C). #program base.\nused(C) :- visits(_,C).", r"cannot depend on"),
        (":- train(0).", r"mine.lp:1: .*constraints and choices are for plans"),
        ("{ weight(0,2) }.", r"mine.lp:1: .*constraints and choices are for plans"),
        ("weight(0,2) :- not a. a :- not weight(0,2).", r"mine.lp:1: weight\(0,2\) does not simply follow"),
        ("closed((0,2),0,S*S) :- length(0,L), S = 100000*L.", r"mine.lp:1.*past clingo's largest"),
        ("waitlimit((0,2),1).", r"mine.lp:1: .*did you mean wait_limit\("),
        ("wait_limit(C,0) :- swich(C).", r"mine.lp:1: .*the nearest known name is switch/1"),
        ("section(yard,(0,2)). capacity(yrad,2).", r"mine.lp:1: .*no section has that name; the nearest is yard"),
        ("closed((0,2),1,F) :- fastest(0,F).", r"mine.lp:1: this fact depends on fastest/2"),
        ("weight(T,2).", r"mine.lp:1.*unsafe"),
        ("#program instance(t).", r"mine.lp:1: this part would never be grounded"),
    ],
)
def test_mistakes_name_their_places(text, message, stated, line):
    with pytest.raises(InputError, match=message):
        stated(text, line)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("wait_limit(C,0) :- switch(C).", "states no fact"),
        ("headway(0,3).", "an option takes the place of this fact"),
    ],
)
def test_nothing_goes_without_effect_in_silence(text, warning, stated, line):
    assert any(warning in said for said in stated(text, line, headway=1)[1].warnings)


def test_weights_do_not_count_in_the_makespan(rules):
    options = {"rules": rules("#program instance. weight(0,5)."), "engine": "asp", "trains": 1, "verify": False}
    assert "no effect" in aspflat.solve("passing_loop", objective="makespan", **options).summary["warnings"][0]


@pytest.mark.parametrize(
    ("network", "start", "switches", "stretches"),
    [
        (rails("  r-7\n<-c-d+>\n     v"), (1, 1, "e"), {(1, 2), (1, 4), (1, 5)}, [2, 3, 1, 1, 1]),
        (grid("....\n#.##\n#..#"), (0, 0), {(0, 1)}, [1, 2, 3]),
    ],
)
def test_the_words_about_the_track(network, start, switches, stretches, stated):
    text = "wait_limit(C,0) :- switch(C). section(N,C) :- stretch(N,C). via(0,1,C) :- start(0,S,_,_), adjacent(C,S)."
    problem, _ = stated(text, replace(instance(network, train(network, start, start[:2])), name="drawn"))
    assert set(problem.wait_limits) == switches
    assert sorted(len(section.cells) for section in problem.sections) == sorted(stretches)
    assert all(section.name == "({},{})".format(*min(section.cells)) for section in problem.sections)
    beside = {network.cell(state) for state in problem.trains[0].via[0].states}
    assert beside == ({(0, 1)} if network.is_grid else {(1, 0), (1, 2)})


def test_rules_see_the_stated_facts_and_the_helpers_of_the_part(rules):
    text = ":- visits(T,C), closed(C,_,_), slow(T). #program instance. closed((0,4),90,99). slow(T) :- train(T)."
    result = aspflat.solve("passing_loop", rules=rules(text), objective="flowtime", engine="asp", time_limit=60)
    assert (result.summary["cost"], result.summary["warnings"]) == ([0, 23], [])


def test_the_commands_and_the_output_folder_carry_the_facts(command, rules, tmp_path):
    (mine,) = rules("#const n = 1. #program instance. section(loop,C) :- adjacent(C,_). capacity(loop,n).")
    assert "capacity(loop,3)." in command("facts", "passing_loop", "--rules", mine, "-c", "n=3").stdout
    aspflat.solve("passing_loop", engine="pp", verify=False).write("free")
    refused = command("check", "free", "--rules", mine, "--json")
    assert refused.returncode == 1
    assert "in the section loop, whose capacity is 1" in json.loads(refused.stdout)["failure"]
    aspflat.solve("passing_loop", rules=[mine], engine="pp", verify=False).write("out")
    assert load(tmp_path / "out" / "instance.lp").sections[0].name == "loop"
