"""`aspflat viz`: its inputs, its files and its refusals."""

import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from random_edits import copy_of_encodings
from typer.testing import CliRunner
from viz_records import passing

from aspflat.cli import app
from aspflat.formats.folder import write_folder
from aspflat.formats.writing import write_file
from aspflat.model.errors import InputError
from aspflat.viz.pictures import _padded

ANSWERED = "out/instance.lp answer.txt"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder("out", passing())


def viz(line):
    return CliRunner().invoke(app, ["viz", *line.split()], catch_exceptions=False)


def drawn(line):
    viz(f"{line} --out drawn.svg")
    return Path("drawn.svg").read_text("utf-8")


def as_clingo_prints(atoms):
    Path("answer.txt").write_text(f"Solving...\nAnswer: 1\n{' '.join(atoms)}\nSATISFIABLE\n")


def append(path, text):
    Path(path).write_text(Path(path).read_text() + text)


@pytest.mark.parametrize("source", ["out", "passing_loop"])
def test_without_options_it_writes_the_page_and_the_map_and_says_so(source):
    result = viz(source)
    written = sorted(Path(f"{source}-viz").iterdir())
    assert [path.name for path in written] == ["map.svg", "replay.html"]
    assert all(f"Wrote {path}" in result.stdout for path in written)
    assert result.stderr == ""


def test_formats():
    viz("out --view routes --view order --format png --out pictures")
    viz("out --out film.gif --step 3 --until 5")
    viz("out --out map.pdf")
    assert [Image.open(f"pictures/{view}.png").format for view in ("routes", "order")] == ["PNG", "PNG"]
    assert Image.open("film.gif").n_frames == 3
    assert Path("map.pdf").read_bytes().startswith(b"%PDF")


def test_an_answer_set_of_plain_clingo_gives_the_same_map_and_has_an_order():
    as_clingo_prints(line.rstrip(".") for line in passing().answer.splitlines() if line.startswith("enters"))
    shapes = [re.findall('<polygon fill="#e69f00".*', drawn(f"{source} --step 5")) for source in ("out", ANSWERED)]
    assert shapes[0] == shapes[1] != []
    assert "2 of 2 pairs" in drawn(f"{ANSWERED} --view order")


def test_bare_actions_are_played_and_drawn_where_they_fail():
    as_clingo_prints(f"action(train({train}),move_forward,{step})" for train in (0, 1) for step in range(12))
    result = viz(f"{ANSWERED} --lengths 1 --out crash.svg")
    assert "the check failed" in result.stderr
    assert "the map at step 6" in result.stdout
    assert "where the check failed" in Path("crash.svg").read_text("utf-8")


def test_a_users_file_shows_an_atom_of_theirs():
    append("out/answer.lp", "closed((0,5),works). step(1). step(2).")
    Path("mine.lp").write_text('tint(Cell,"#123456") :- closed(Cell,_).  note(Cell,Why) :- closed(Cell,Why).')
    result = viz("out --viz mine.lp --step 9 --out drawn.svg")
    svg = Path("drawn.svg").read_text("utf-8")
    assert "#123456" in svg and ">works<" in svg and "step 9" in svg
    assert "step/1" in result.stderr


def test_a_typo_in_a_users_file_gets_a_warning_with_its_line():
    Path("mine.lp").write_text("\ntint(Cell,red) :- clossed(Cell).")
    assert "mine.lp:2:" in viz("out --viz mine.lp").stderr


def test_an_edited_copy_changes_the_pictures_and_the_page():
    copy_of_encodings(Path("copy"))
    palette = Path("copy/viz/parts/palette.lp")
    palette.write_text(palette.read_text("utf-8").replace("#0072B2", "#123456"), "utf-8")
    viz("out --encodings copy")
    assert all("#123456" in path.read_text("utf-8") for path in Path("out-viz").iterdir())


def test_a_script_in_the_answer_is_not_run():
    append("out/answer.lp", '\n#script (python)\nopen("ran", "w")\n#end.\n')
    Path("mine.lp").write_text("node(mine).")
    viz("out")
    with pytest.raises(InputError, match=r"answer\.lp.*script"):
        viz("out --viz mine.lp")
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.\nnode(X :- b.", r"mine\.lp:2:.*syntax error"),
        ("a.\n\nnode(X) :- a.", r"mine\.lp:3:.*unsafe"),
        ("a.\nnode(\u201cb\u201d).", r"mine\.lp: line 2"),
        (":- train(_).", r"mine\.lp.*no answer set"),
        ("node(@missing(1)).", r"mine\.lp.*missing"),
        ('node(a). attr(node,a,label,"{% if").', r"mine\.lp.*attr/4"),
    ],
)
def test_a_faulty_file_is_named_and_the_old_picture_stays(text, message):
    Path("mine.lp").write_text(text, "utf-8")
    write_file(Path("old.svg"), "old")
    with pytest.raises(InputError, match=message):
        viz("out --viz mine.lp --out old.svg")
    assert Path("old.svg").read_text().startswith("old<!--")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("out --step 15", "past the last step, 14"),
        ("out --focus 2", "no train 2"),
        ("out --window 1,1,0,0", "--window takes"),
        ("out --lengths 2", "its own instance"),
        ("out --out a.jpg", "the formats are"),
        ("out --out a.html --view map", "only the page"),
        ("out --out a.png --view map --view routes", "one view"),
        ("out --out a.png --format svg", "does not go with"),
        ("out --out a.gif --view order", "only the map"),
        ("out --out a.gif --step 5 --until 4", "before --step"),
        ("out --until 4", "--format gif"),
        ("out --out a.html --viz out/answer.lp", "not the page"),
        ("out --out a.svg --viz absent.lp", r"absent\.lp: cannot be read"),
        ("out --encodings out", "no aspflat.lp"),
        ("out --out out/plan.json/a.svg", "not a folder"),
        ("out/instance.lp --view routes", "no train runs"),
        ("out/instance.lp --view order", "no train runs"),
    ],
)
def test_refusals_write_nothing(line, message):
    with pytest.raises(InputError, match=message):
        viz(line)
    assert [path.name for path in Path().iterdir()] == ["out"]


def test_a_frame_keeps_its_flat_colours_beside_thousands_of_shades():
    pixels = np.random.default_rng(0).integers(0, 256, (80, 80, 3), np.uint8)
    pixels[:20] = 0, 114, 178
    frame = _padded(Image.fromarray(pixels), (80, 90)).convert("RGB")
    assert (frame.getpixel((5, 5)), frame.getpixel((5, 85))) == ((0, 114, 178), (255, 255, 255))


def test_a_prefix_as_in_clingraph_and_an_error_for_a_file_that_draws_nothing(command):
    Path("mine.lp").write_text("node(a). viz_graph(ids). viz_node(T,ids) :- train(T), node(a).")
    assert command("viz", "out", "--viz", "mine.lp", "--prefix", "viz_", "--out", "m.dot").returncode == 0
    assert {"0", "1"} <= set(Path("m-ids.dot").read_text().split())
    assert not Path("m-own.dot").exists()
    Path("mine.lp").write_text("viz_node(T) :- train(T).")
    refused = command("viz", "out", "--viz", "mine.lp", "--out", "m.dot")
    assert (refused.returncode, "mine.lp: it draws nothing" in refused.stderr) == (2, True)
    assert "--prefix=viz_" in refused.stderr


def test_nodes_without_a_place_are_a_graph_of_their_own(command):
    Path("mine.lp").write_text("node(one(T)) :- train(T). edge((one(0),one(1))).")
    assert command("viz", "out", "--viz", "mine.lp", "--out", "m.svg").returncode == 0
    assert ["one(1)" in Path(name).read_text() for name in ("m.svg", "m-own.svg")] == [False, True]


@pytest.mark.parametrize("step", [0, 2, 7, 11, 14])
def test_the_map_from_the_visits_round_its_step_is_that_from_all(step):
    copy_of_encodings(Path("copy"))
    viz(f"out --step {step} --out few.dot")
    viz(f"out --step {step} --encodings copy --out all.dot")
    assert sorted(Path("few.dot").read_text().split()) == sorted(Path("all.dot").read_text().split())
