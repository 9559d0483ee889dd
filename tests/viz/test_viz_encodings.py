"""The picture encodings, judged by their atoms and by the pixels that come of them."""

import io
import random
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import pygraphviz
import pytest
from drawing import grid, instance, rails, random_instance, train
from PIL import Image
from viz_records import MARKUP, driven, passing, record_of, restricted, room

from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.folder import write_folder
from aspflat.model.network import HEADINGS
from aspflat.model.occupancy import holdings
from aspflat.model.plan import Run
from aspflat.model.record import Failure
from aspflat.viz.explained import Explained
from aspflat.viz.pictures import MOST_FRAMES, animation, frame_steps, picture
from aspflat.viz.program import Program
from aspflat.viz.scene import Scene
from aspflat.viz.sources import without_plan

PROGRAM = Program(warn=pytest.fail)
VIEWS = ("map", "routes", "transitions", "order")
BLUE, ORANGE = (0x00, 0x72, 0xB2), (0xE6, 0x9F, 0x00)


def atoms(view, scene, name, arity):
    with PROGRAM.solved(view, scene.facts(scene.step)) as answer:
        return {tuple(map(str, atom.arguments)) for atom in answer.atoms(name, arity)}


def texts(svg):
    return [text.text.strip() for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def cell(network, state):
    return "({},{})".format(*network.cell(state))


def wandering(problem, one, rng):
    """The shortest way with random waits, sometimes given up halfway, or no run at all."""
    to_go = problem.distances[one.goals]
    if to_go[one.start] > problem.network.size or rng.random() < 0.1:
        return Run()
    states, steps = [one.start], [one.first_step]
    while to_go[states[-1]] and rng.random() > 0.05:
        states.append(min((int(s) for s in problem.network.successors[states[-1]] if s >= 0), key=to_go.__getitem__))
        steps.append(steps[-1] + rng.choice((1, 1, 3)))
    return Run(tuple(states), tuple(steps), stranded=bool(to_go[states[-1]]))


@pytest.mark.parametrize("kind", ["rail", "grid", "headed"])
def test_bodies_are_drawn_where_the_model_holds_track(kind):
    seen = 0
    for seed in range(20):
        rng = random.Random(seed)
        problem = random_instance(seed, kind, lengths=True, starts=True, goals=True, crossings=True, stops=True)
        runs = [wandering(problem, one, rng) for one in problem.trains]
        step = rng.randrange(10)
        if any(run.steps for run in runs):
            expected = {
                (str(one.id), cell(problem.network, state))
                for one, run in zip(problem.trains, runs, strict=True)
                for state, since, until in holdings(one, run)
                if since <= step < until
            }
            drawn = atoms("map", Scene(record_of(problem, runs), step), "stands", 3)
            assert {(name, place) for name, _, place in drawn} == expected, seed
            seen += len(expected)
    assert seen > 20


def test_the_transition_graph_has_the_links_of_the_network():
    for seed in range(12):
        problem = random_instance(seed, crossings=True)
        network = problem.network
        links = {
            (cell(network, state), HEADINGS[network.heading[state]], HEADINGS[way])
            for state, successors in enumerate(network.successors)
            for way, successor in enumerate(successors)
            if successor >= 0
        }
        assert atoms("transitions", Scene(without_plan(problem)), "exit", 3) == links


def test_heads_point_where_they_go_and_cars_follow_the_curve():
    poses = {pose[:3]: pose[4] for pose in atoms("map", Scene(passing(), 6), "pose", 5)}
    assert poses == {
        ("0", "0", "(0,4)"): "(0,10)",
        ("0", "1", "(0,3)"): "(-7,7)",
        ("0", "2", "(1,3)"): "(-7,7)",
        ("1", "0", "(1,5)"): "(0,-10)",
        ("1", "1", "(1,6)"): "(0,-10)",
    }


def test_a_route_goes_into_a_dead_end_and_back():
    network = rails("<-->")
    one = train(network, (0, 2, "e"), (0, 1))
    scene = Scene(record_of(instance(network, one), [driven(network, one.start, 2, "eww")]))
    passes = {("(0,2)", "centre", "e"), ("(0,3)", "w", "centre"), ("(0,2)", "e", "w"), ("(0,1)", "e", "centre")}
    assert {atom[1:] for atom in atoms("routes", scene, "passes", 4)} == passes


def test_trains_out_of_focus_become_traffic():
    scene = Scene(passing(), focus=[0])
    assert {name for name, _ in atoms("routes", scene, "lane", 2)} == {"0"}
    assert {load[0] for load in atoms("routes", scene, "load", 4)} == {f"(1,{column})" for column in range(1, 10)}


def test_the_order_has_an_arrow_for_each_pair_from_the_step_on():
    def arrows(step):
        graph = pygraphviz.AGraph(string=picture(PROGRAM, Scene(passing(), step), "order", "dot").decode())
        return {edge.attr["label"].strip() for edge in graph.edges()}

    assert arrows(None) == {"(1,7) at step 10", "(1,3) at step 11"}
    assert arrows(11) == {"(1,3) at step 11"}


def test_magnified_trains_leave_room_for_their_neighbours():
    network = rails("<" + "-" * 120 + ">")
    trains = [train(network, (0, column, "e"), (0, 119), on_map=True) for column in (5, 6, 20, 22, 60)]
    scales = atoms("map", Scene(without_plan(instance(network, *trains))), "scale", 2)
    assert scales == {("0", "1"), ("1", "1"), ("2", "2"), ("3", "2"), ("4", "3")}


@pytest.mark.filterwarnings("error")
def test_a_picture_may_hold_more_than_graphviz_takes_on_a_line():
    network = grid("\n".join(["." * 15] * 10))
    trains = [train(network, divmod(n, 15), (0, 0), on_map=True) for n in range(150)]
    assert "149" in texts(picture(PROGRAM, Scene(without_plan(instance(network, *trains))), "map", "svg"))


def test_a_window_leaves_out_what_lies_beyond_it():
    shown = texts(picture(PROGRAM, Scene(passing(("ice", "tgv")), 4, window=((0, 0), (1, 4))), "map", "svg"))
    assert "ice" in shown
    assert "tgv" not in shown


@pytest.mark.parametrize("view", VIEWS)
def test_markup_stays_text(view):
    shown = texts(picture(PROGRAM, Scene(passing((MARKUP.term, 1), MARKUP.text)), view, "svg"))
    assert MARKUP.text in shown
    assert view == "transitions" or f"train {MARKUP.text}" in shown or shown.count(MARKUP.text) == 2


def test_the_map_of_a_failure_is_at_its_step_and_says_it():
    record = replace(passing(), failure=Failure(1, 7, (1, 5), "it <b>stalls</b>"))
    assert {": step 7", "it <b>stalls</b>", "where the check failed", "broken down"} <= set(
        texts(picture(PROGRAM, Scene(record), "map", "svg"))
    )


def test_in_a_gif_the_trains_move():
    def middle(colour):
        frame = gif.convert("RGB").crop((0, 0, gif.width, 105))
        near = [x for x in range(frame.width) for y in range(105) if frame.getpixel((x, y)) == colour]
        return sum(near) / len(near)

    gif = Image.open(io.BytesIO(animation(PROGRAM, Scene(passing()), [4, 11])))
    before = middle(BLUE), middle(ORANGE)
    gif.seek(1)
    assert gif.n_frames == 2
    assert middle(BLUE) > before[0] + 50
    assert middle(ORANGE) < before[1] - 50


@pytest.mark.parametrize(("first", "last"), [(0, 0), (3, 9), (0, 99), (0, 100), (7, 2859)])
def test_frames_keep_both_ends(first, last):
    steps = frame_steps(first, last)
    assert (steps[0], steps[-1]) == (first, last)
    assert steps == sorted(set(steps))
    assert min(MOST_FRAMES // 2, last - first) < len(steps) <= MOST_FRAMES


@pytest.mark.parametrize(("view", "record"), [*((view, passing) for view in VIEWS), ("map", room)])
@pytest.mark.slow
def test_the_plain_clingraph_command_draws_the_same(tmp_path, view, record):
    write_folder(tmp_path, record())
    command = [sys.executable, "-c", "import clingraph; clingraph.main()", "instance.lp", "answer.lp"]
    command += [f"--viz-encoding={ENCODINGS / 'viz' / view}.lp", "--out=dot"]
    facts = f'step(4). name("{record().instance.name}"). outage(1,7,9).'
    done = subprocess.run(command, input=facts.encode(), cwd=tmp_path, capture_output=True, check=True)
    assert done.stderr == b""
    theirs = done.stdout[done.stdout.index(b"graph default") :]
    ours = picture(PROGRAM, Scene(record(), 4), view, "dot")
    assert sorted(theirs.split()) == sorted(ours.split())


def test_the_map_shows_sections_and_closures_but_not_an_answers_own():
    for step, layer in ((11, "closed_once"), (12, "closed_now")):
        lines = Counter(line[:2] for line in atoms("map", Scene(restricted(), step), "line", 4))
        marks = {key: count for key, count in lines.items() if key[0].startswith(("closed", "section"))}
        assert marks == {(layer, "(1,5)"): 2, ("section_ends", "(0,3)"): 1, ("section_ends", "(0,7)"): 1}
    own = replace(passing(), answer="closed((1,5),0,99). section(a,(1,5)).")
    assert not atoms("map", Scene(own, 3), "_in_section", 3) | atoms("map", Scene(own, 3), "_out_of_use", 3)


def test_the_delays_are_shaded_where_they_arise():
    scene = Scene(passing())
    with PROGRAM.solved("delays", scene.facts(None) + Explained(PROGRAM, scene).facts("delays")) as answer:
        shaded = {str(atom.arguments[1]) for atom in answer.atoms("square", 3)}
    assert shaded == {"(1,4)", "(1,5)", "(1,6)"}
    assert "5" in texts(picture(PROGRAM, scene, "delays", "svg"))


def test_the_diagram_has_a_level_line_for_a_wait_on_the_route_or_beside_it():
    scene = Scene(passing())
    with PROGRAM.solved("diagram", scene.facts(None) + Explained(PROGRAM, scene).facts("diagram")) as answer:
        lines = {tuple(map(str, atom.arguments)) for atom in answer.atoms("plot", 3)}
    assert {("train(1)", "(6,4)", "(9,4)"), ("train(1)", "(9,4)", "(13,8)"), ("due", "(11,0)", "(11,8)")} <= lines
    assert ("train(0)", "(4,6)", "(10,2)") in lines
    written = " ".join(texts(picture(PROGRAM, Scene(passing((MARKUP.term, 1)), focus=[0]), "diagram", "svg")))
    assert "cells along the route" in written
    assert MARKUP.text[:9] in written


@pytest.mark.parametrize(
    ("own", "answer", "notes"),
    [
        ("note(Cell,Steps) :- loss(_,_,Steps,breakdown,Cell,_).", "", {("(1,5)", "3")}),
        ("note(Cell,T) :- waits(T,Cell,8), delayed(T,3), not switch(Cell).", "", {("(1,5)", "1")}),
        ("note((0,3),N) :- late(_,N). late(9,7).", "", {("(0,3)", "7")}),
        ("note((0,3),N) :- causes(_,N).", "\ncauses(me,8).", {("(0,3)", "8")}),
    ],
)
def test_losses_and_words_reach_a_users_file_unless_the_name_is_the_users(own, answer, notes, tmp_path):
    (tmp_path / "own.lp").write_text(own)
    program, record = replace(PROGRAM, own=[tmp_path / "own.lp"]), passing()
    scene = Scene(replace(record, answer=record.answer + answer))
    with program.solved("map", scene.facts(8) + Explained(program, scene).facts("map")) as found:
        assert {tuple(map(str, atom.arguments)) for atom in found.atoms("note", 2)} == notes
