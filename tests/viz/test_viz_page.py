"""The replay page, in headless Chromium, used as a person would use it."""

import shutil
from dataclasses import replace

import pytest
from viz_records import MARKUP, passing, restricted, room

import aspflat
from aspflat.model.record import Failure
from aspflat.viz.page import page
from aspflat.viz.program import Program
from aspflat.viz.scene import Scene
from aspflat.viz.sources import without_plan

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
BLUE, ORANGE, VERMILION = (0x00, 0x72, 0xB2), (0xE6, 0x9F, 0x00), (0xD5, 0x5E, 0x00)
# Where on the screen a canvas has a colour, once it has been redrawn.
PIXELS = """async ([id, colour]) => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    const canvas = document.getElementById(id), { left, top } = canvas.getBoundingClientRect();
    const { data, width } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    const found = [];
    for (let i = 0; i < data.length; i += 4) {
        if (data[i + 3] === 255 && colour.every((value, k) => data[i + k] === value)) found.push(i / 4);
    }
    return found.filter((_, n) => n % 23 === 0).map((i) => [left + i % width, top + Math.floor(i / width)]);
}"""

pytestmark = pytest.mark.skipif(BROWSER is None, reason="no chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=[*OFFLINE, "--disable-gpu", "--no-first-run"])


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a scene's page. Any console message, error, dialog or request for another file fails the test."""
    tab, path, troubles = browser.new_page(), tmp_path / "replay.html", []
    for event in ("pageerror", "dialog"):
        tab.on(event, lambda trouble: troubles.append(trouble))
    tab.on("console", lambda message: "willReadFrequently" in message.text or troubles.append(message.text))
    tab.on("request", lambda request: request.url == path.as_uri() or troubles.append(request.url))

    def open_scene(*arguments):
        path.write_bytes(page(Program(warn=pytest.fail), Scene(*arguments)))
        tab.goto(path.as_uri())
        return tab

    yield open_scene
    tab.close()
    assert troubles == []


def pixels(tab, canvas, colour):
    return tab.evaluate(PIXELS, [canvas, colour])


def cells_with(tab, colour, canvas="map"):
    """The cells that the page names when the pointer is on that colour."""
    script = """(points) => points.map(([clientX, clientY]) => {
        document.getElementById("map").dispatchEvent(new PointerEvent("pointermove", { clientX, clientY }));
        return document.getElementById("pointer").value;
    })"""
    return set(tab.evaluate(script, pixels(tab, canvas, colour)))


def test_it_plays_to_the_end_and_pauses(opened):
    tab = opened(passing())
    tab.select_option("#pace", "60")
    tab.click("#play")
    expect(tab.locator("#step")).to_have_text("step 14 of 14")
    expect(tab.locator("#play")).to_have_text("Play")
    tab.select_option("#pace", "1")
    tab.click("#play")
    expect(tab.locator("#play")).to_have_text("Pause")
    tab.click("#play")
    expect(tab.locator("#play")).to_have_text("Play")
    assert int(tab.input_value("#slider")) < 14


def test_the_slider_and_the_keys_move_whole_trains(opened):
    tab = opened(passing())
    assert cells_with(tab, BLUE) == set()
    tab.fill("#slider", "8")
    assert cells_with(tab, BLUE) == {"(0,4)", "(0,5)", "(0,6)"}
    assert cells_with(tab, ORANGE) == {"(1,5)", "(1,6)"}
    for _ in range(6):
        tab.keyboard.press("ArrowRight")
    assert cells_with(tab, BLUE) == {"(1,9)"}


def test_on_a_grid_trains_shrink_or_park(opened):
    tab = opened(room(), 7)
    assert cells_with(tab, BLUE) == {"(2,3)"}
    assert cells_with(tab, ORANGE) == {"(2,1)", "(2,2)"}


def test_clicking_a_train_shows_its_route_waits_breakdowns_and_lateness(opened):
    tab = opened(passing(), 5)
    assert cells_with(tab, ORANGE, "scenery") == set()
    tab.mouse.click(*pixels(tab, "map", ORANGE)[20])
    expect(tab.locator("#details")).to_contain_text("2 steps late")
    assert tab.locator("#events li").all_inner_texts() == [
        "Step 7: waits 3 steps on (1,5)",
        "Step 7: breaks down for 3 steps",
    ]
    assert cells_with(tab, ORANGE, "scenery") >= {f"(1,{column})" for column in range(1, 10)}
    assert pixels(tab, "diagram", ORANGE)
    tab.click("#events button")
    expect(tab.locator("#step")).to_have_text("step 7 of 14")


def test_choosing_a_train_in_its_depot_goes_to_its_departure(opened):
    tab = opened(passing())
    tab.select_option("#train", "0")
    expect(tab.locator("#step")).to_have_text("step 2 of 14")
    expect(tab.locator("#details")).to_contain_text("on time")


def test_zooming_and_panning(opened):
    tab = opened(passing(), 8)
    before = pixels(tab, "map", BLUE)
    tab.mouse.move(200, 200)
    tab.mouse.down()
    tab.mouse.move(260, 200)
    tab.mouse.up()
    assert pixels(tab, "map", BLUE)[0][0] == pytest.approx(before[0][0] + 60, abs=2)
    tab.click("#zoom-in")
    assert len(pixels(tab, "map", BLUE)) > 2 * len(before)
    tab.click("#zoom-fit")
    assert pixels(tab, "map", BLUE) == before


def test_the_search_opens_at_the_first_level_with_a_gap(opened):
    tab = opened(passing())
    expect(tab.locator("#level")).to_have_value("lateness")
    expect(tab.locator("#search-note")).to_have_text("Solid: the cost, 2 in the end. Dashed: its lower bound, 1.")
    assert pixels(tab, "search", BLUE)
    tab.select_option("#level", "sum of arrival steps")
    expect(tab.locator("#search-note")).to_contain_text("25 in the end. Dashed: its lower bound, none")


def test_it_opens_at_a_failure(opened):
    tab = opened(replace(passing(), failure=Failure(1, 7, (1, 5), MARKUP.text)))
    expect(tab.locator("#step")).to_have_text("step 7 of 14")
    expect(tab.locator("#failure-text")).to_have_text(MARKUP.text)
    expect(tab.locator("#train")).to_have_value("1")
    assert {"(1,4)", "(1,6)"} <= cells_with(tab, VERMILION)


def test_markup_stays_text(opened):
    tab = opened(passing((MARKUP.term, 1), MARKUP.text), 8, [0])
    assert tab.title() == tab.inner_text("h1") == MARKUP.text
    expect(tab.locator("#train option:checked")).to_have_text(f"{MARKUP.text}: on time")
    expect(tab.locator("#diagram-note")).to_contain_text(MARKUP.text)
    assert tab.locator("img").count() == 0


def test_an_instance_alone_shows_the_trains_at_their_starts(opened):
    tab = opened(without_plan(passing().instance))
    expect(tab.locator("#controls")).to_be_hidden()
    assert cells_with(tab, BLUE) == {"(1,1)"}


def test_it_shows_sections_and_closures(opened):
    tab = opened(restricted())
    assert cells_with(tab, (0xE3, 0xD7, 0xF2), "scenery") >= {
        f"(0,{x}) · section {MARKUP.text} for 2" for x in (4, 5, 6)
    }
    assert cells_with(tab, (0xB3, 0x26, 0x1E)) == set()
    tab.fill("#slider", "12")
    assert cells_with(tab, (0xB3, 0x26, 0x1E)) == {"(1,5) · closed from step 12 to 13"}


def test_the_difference_between_two_folders(browser, command, tmp_path):
    first = aspflat.solve("passing_loop", rule_text=":- not visits(0,(0,4)).")
    first.write("before")
    aspflat.solve("passing_loop", rule_text=":- visits(0,(0,4)). :- visits(1,(0,4)). :- not runs(0;1).").write("after")
    assert command("viz", "after", "--against", "before", "--out", "page.html").returncode == 0
    tab = browser.new_page()
    tab.goto((tmp_path / "page.html").as_uri())
    expect(tab.locator("#legend")).to_contain_text("earlier route")
    tab.get_by_role("button", name="Train 0 takes another route").click()
    expect(tab.locator("#train")).to_have_value("0")
    assert "(0,4)" in cells_with(tab, BLUE, "scenery")
    tab.locator("#slider").fill(str(next(step for *cell, step in first.visits[0] if cell == [0, 4])))
    assert "(0,4)" in cells_with(tab, BLUE)
    tab.close()
