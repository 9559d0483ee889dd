"""The replay page, in headless Chromium, used as a person would use it."""

import re
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest
from drawing import instance, rails, states, train
from viz_records import MARKUP, driven, passing, record_of, restricted, room

import aspflat
from aspflat.model.plan import SKIPPED
from aspflat.model.record import Failure, Outage
from aspflat.model.train import Stop
from aspflat.viz.page import page
from aspflat.viz.program import Program
from aspflat.viz.scene import Scene
from aspflat.viz.sources import without_plan

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
BLUE, ORANGE, VERMILION = (0x00, 0x72, 0xB2), (0xE6, 0x9F, 0x00), (0xD5, 0x5E, 0x00)
MARK = (0xC2, 0x18, 0x5B)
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

PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}

pytestmark = pytest.mark.skipif(BROWSER is None, reason="no chromium on PATH")


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER, args=[*OFFLINE, "--disable-gpu", "--no-first-run"])


@pytest.fixture
def opened(browser, tmp_path, request):
    """Opens a scene's page. Any console message, error, dialog or request for another file fails the test.

    A test's parameter for this fixture has options for the browser's page.
    """
    tab, path, troubles = browser.new_page(**getattr(request, "param", {})), tmp_path / "replay.html", []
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


def test_clicking_a_train_shows_its_route_its_lateness_and_each_loss_once(opened):
    tab = opened(passing(), 5)
    assert cells_with(tab, ORANGE, "scenery") == set()
    tab.mouse.click(*pixels(tab, "map", ORANGE)[20])
    expect(tab.locator("#details")).to_contain_text("2 steps late")
    assert tab.locator("#events li").all_inner_texts() == ["Step 7: is broken down for 3 steps on (1,5)"]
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


def long_line():
    """Train 1 is held for train 0, is late at its first stop and skips its second. The map is too long for ids."""
    line = rails(f"<{'-' * 98}>")
    stops = Stop(states(line, (0, 70)), latest_arrival=60), Stop(states(line, (0, 80)), latest_arrival=90)
    first, second = (
        train(line, (0, 1, "e"), (0, 98)),
        train(line, (0, 1, "e"), (0, 90), stops=stops, latest_arrival=140),
    )
    late = replace(driven(line, second.start, 3, "e" * 69 + "." + "e" * 20), halts=(69, SKIPPED))
    skipped = [{"train": 1, "stop": 2, "reason": "no time"}]
    runs = driven(line, first.start, 2, "e" * 97), late
    return record_of(instance(line, first, second), runs, summary={"skipped_stops": skipped})


def test_the_figures_the_stops_and_the_depot(opened):
    tab = opened(long_line(), 0, [1])
    expect(tab.locator("#summary")).to_contain_text("0 late at their targets · 1 of 2 stops served, 1 late")
    events = tab.locator("#events li").all_inner_texts()
    assert events[-2:] == [
        "Step 72: serves stop 1 on (0,70), due at step 60, 12 steps late",
        "It does not serve stop 2 on (0,80), due at step 90: no time",
    ]
    assert events[0].startswith("Step 2: is held 1 step in the depot, for train 0")
    expect(tab.locator("#events-note")).to_have_text(f"{len(events)} events")
    expect(tab.locator("#stops li")).to_have_count(2)
    assert pixels(tab, "diagram", VERMILION)


def test_an_episode_tells_its_plan_from_what_happened_and_lists_its_breakdowns(opened):
    record = passing()
    tab = opened(replace(record, summary={**record.summary, "dispatch": "replan", "cost": [0, 9, 40]}))
    expect(tab.locator("#search-note")).to_contain_text("before the episode, 2.")
    expect(tab.locator("#search-note")).to_contain_text("as it was played came to 9.")
    tab.click("#breakdowns-title")
    tab.get_by_role("button", name="Step 7: train 1, for 3 steps").click()
    expect(tab.locator("#step")).to_have_text("step 7 of 14")
    expect(tab.locator("#train")).to_have_value("1")


def test_the_table_of_trains_sorts(opened):
    tab = opened(passing())
    assert tab.locator("#trains td:first-child").all_inner_texts() == ["1", "0"]
    tab.get_by_role("button", name="due", exact=True).click()
    assert tab.locator("#trains td:first-child").all_inner_texts() == ["0", "1"]
    tab.get_by_role("button", name="due").click()
    tab.locator("#trains td button").first.click()
    expect(tab.locator("#train")).to_have_value("1")


def test_the_view_follows_an_event_and_everything_can_be_named(opened):
    tab = opened(long_line(), 20, [1])
    assert len({y for _, y in pixels(tab, "map", ORANGE) if y < min(y for _, y in pixels(tab, "map", BLUE))}) > 1
    tab.mouse.move(*pixels(tab, "diagram", BLUE)[0])
    expect(tab.locator("#diagram-pointer")).to_contain_text("This line is train")
    tab.mouse.move(*pixels(tab, "map", BLUE)[0])
    before = tab.inner_text("#pointer")
    for _ in range(5):
        tab.keyboard.press("+")
    expect(tab.locator("#pointer")).not_to_have_text(before)
    assert not cells_with(tab, ORANGE)
    tab.get_by_role("button", name="Step 72: serves").click()
    assert cells_with(tab, ORANGE) == {"(0,70)"}
    expect(tab.locator("#pointed")).to_have_text("train 1 · stop of 1")


def test_the_keyboard_pans_reads_and_picks_and_space_plays(opened):
    tab = opened(passing(), 7)
    tab.click("#forward")
    tab.select_option("#pace", "1")
    tab.focus("#map")
    tab.keyboard.press("Space")
    expect(tab.locator("#play")).to_have_text("Pause")
    tab.keyboard.press("Space")
    expect(tab.locator("#play")).to_have_text("Play")
    tab.fill("#slider", "8")
    before = pixels(tab, "map", BLUE)[0][0]
    tab.focus("#map")
    tab.keyboard.press("Shift+ArrowRight")
    expect(tab.locator("#pointer")).to_have_text("(1,6)")
    expect(tab.locator("#pointed")).to_have_text("train 1")
    assert pixels(tab, "map", BLUE)[0][0] < before
    tab.keyboard.press("Enter")
    expect(tab.locator("#train")).to_have_value("1")
    expect(tab.locator("#step")).to_have_text("step 8 of 14")


@pytest.mark.parametrize("opened", [PHONE], indirect=True)
def test_on_a_phone_all_controls_fit_and_a_tap_names_and_picks(opened):
    tab = opened(passing(), 5)
    assert tab.evaluate("document.documentElement.scrollWidth") == 375
    for box in (one.bounding_box() for one in tab.locator("#controls > *, #zoom > *").all()):
        assert box["x"] >= 0
        assert box["x"] + box["width"] <= 375
    points = pixels(tab, "map", ORANGE)
    tab.touchscreen.tap(*min(points))
    expect(tab.locator("#pointer")).to_have_text("(1,6)")
    expect(tab.locator("#train")).to_have_value("1")
    tab.locator("#events button").tap()
    expect(tab.locator("#step")).to_have_text("step 7 of 14")
    expect(tab.locator("#map")).to_be_in_viewport()


def test_the_address_keeps_step_and_train_and_resizing_refits(opened):
    tab = opened(passing((MARKUP.term, 1)))
    tab.select_option("#train", "0")
    tab.fill("#slider", "13")
    tab.reload()
    expect(tab.locator("#step")).to_have_text("step 13 of 14")
    expect(tab.locator("#train")).to_have_value("0")
    tab.set_viewport_size({"width": 850, "height": 600})
    expect(tab.locator("#map")).to_have_js_property("width", 450)
    assert "(1,1)" in cells_with(tab, ORANGE)


def window(width, height):
    return {**PHONE, "viewport": {"width": width, "height": height}}


@pytest.mark.parametrize(
    "opened", [window(667, 320), window(320, 568), window(390, 700), window(900, 300)], indirect=True
)
def test_nothing_covers_a_control_in_a_small_window(opened):
    tab = opened(long_line(), 100, [1])
    uncovered = """(one) => {
        one.scrollIntoView({ block: "center" });
        const range = document.createRange();
        range.selectNodeContents(one);
        const { left, right, top, height } = (one.id === "step" ? range : one).getBoundingClientRect();
        return [left + 3, right - 3].every((x) => document.elementFromPoint(x, top + height / 2) === one);
    }"""
    assert [one.evaluate(uncovered) for one in tab.locator("#controls > *").all()] == [True] * 6
    assert tab.evaluate("document.documentElement.scrollWidth") == tab.viewport_size["width"]


@pytest.mark.parametrize("opened", [PHONE], indirect=True)
def test_a_pinch_zooms_about_the_fingers_and_a_tap_keeps_the_picked_train(opened):
    tab = opened(passing(), 3, [1])
    x, y = min(before := pixels(tab, "map", BLUE))
    touch = tab.context.new_cdp_session(tab)
    for kind, gap in [("touchStart", 15), *(("touchMove", gap) for gap in range(17, 46, 2))]:
        points = [{"x": x + side * gap, "y": y, "id": side + 1} for side in (-1, 1)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    after = pixels(tab, "map", BLUE)
    assert len(after) > 4 * len(before)
    assert min(after)[0] == pytest.approx(x, abs=10)
    tab.click("#zoom-fit")
    tab.touchscreen.tap(187, y)
    expect(tab.locator("#pointer")).to_have_text("(1,5)")
    expect(tab.locator("#train")).to_have_value("1")


@pytest.mark.parametrize(
    ("opened", "result"), [(window(320, 568), "#map"), (window(1000, 400), "#details")], indirect=["opened"]
)
def test_a_pick_from_a_list_or_the_diagram_is_in_view_and_marked(opened, result):
    tab = opened(passing())
    tab.locator("#trains td button").first.click()
    expect(tab.locator(result)).to_be_in_viewport(ratio=0.9)
    expect(tab.locator("#trains tr[aria-current] button")).to_have_text("1")
    tab.locator("#diagram").scroll_into_view_if_needed()
    box = tab.locator("#diagram").bounding_box()
    for share in range(40):
        tab.mouse.move(x := box["x"] + box["width"] * share / 40, y := box["y"] + 20)
        if tab.inner_text("#diagram-pointer") == "This line is train 0.":
            break
    tab.mouse.click(x, y)
    expect(tab.locator(result)).to_be_in_viewport(ratio=0.9)
    expect(tab.locator("#trains tr[aria-current] button")).to_have_text("0")


def test_the_keyboard_follows_the_usual_patterns(opened):
    tab = opened(passing(), 0, [1])
    tab.focus("#events button")
    tab.keyboard.press("Tab")
    expect(tab.locator("#diagram")).to_be_focused()
    tab.keyboard.press("ArrowDown")
    expect(tab.locator("#diagram-pointer")).to_have_text("This line is train 0.")
    tab.keyboard.press("Enter")
    expect(tab.locator("#train")).to_have_value("0")
    tab.locator("#trains td button").first.focus()
    tab.keyboard.press("Tab")
    expect(tab.locator("#breakdowns-title")).to_be_focused()
    tab.keyboard.press("Space")
    expect(tab.locator("#breakdowns")).to_be_visible()
    expect(tab.locator("#play")).to_have_text("Play")
    tab.keyboard.press("Shift+Tab")
    tab.keyboard.press("ArrowDown")
    expect(tab.locator("#trains td button").last).to_be_focused()
    tab.keyboard.press("Escape")
    expect(tab.locator("#train")).to_have_value("")


def test_totals_come_before_the_events_and_an_event_marks_the_other_train_and_the_place(opened):
    tab = opened(long_line(), 0, [1])
    assert tab.locator("#totals > *").all_inner_texts()[:2] == ["1 step", "for train 0"]
    assert tab.locator("#totals").bounding_box()["y"] < tab.locator("#events").bounding_box()["y"]
    tab.fill("#slider", "2")
    assert not pixels(tab, "map", MARK)
    for _ in range(3):
        tab.click("#zoom-in")
    event = tab.locator("#events button").first
    event.click()
    marked = cells_with(tab, MARK)
    assert re.search(r"for train 0 on (\S+)", event.inner_text())[1] in marked
    assert {"(0,0)", "(0,2)"} <= marked  # The ring round train 0, on (0,1).


def test_a_breakdown_has_one_step_and_may_be_in_the_depot(opened):
    record = passing()
    slow = replace(record.instance.trains[0], speed=Fraction(1, 2))
    run = replace(record.plan.runs[0], steps=(5, 7, *range(12, 30, 2)))
    problem = replace(record.instance, trains=(slow,))
    tab = opened(record_of(problem, [run], outages=[Outage(0, 1, 4), Outage(0, 8, 10)]), 0, [0])
    tab.click("#breakdowns-title")
    assert tab.locator("#breakdowns li").all_inner_texts() == [
        "Step 1: train 0, for 4 steps, in its depot",
        "Step 8: train 0, for 3 steps",
    ]
    assert [text for text in tab.locator("#events li").all_inner_texts() if "broken" in text] == [
        "Step 1: is broken down for 4 steps in its depot",
        "Step 8: is broken down for 3 steps on (1,2)",
    ]
    tab.locator("#breakdowns button").first.click()
    assert "(1,1)" in cells_with(tab, MARK)


def test_closures_and_sections_are_listed_with_a_jump_to_each(opened):
    tab = opened(restricted())
    for _ in range(4):
        tab.click("#zoom-in")
    tab.click("#restrictions-title")
    tab.get_by_role("button", name="(1,5) is closed from step 12 to 13").click()
    expect(tab.locator("#step")).to_have_text("step 12 of 14")
    tab.get_by_role("button", name="5 cells, for 2 trains").click()
    assert {f"(0,{x})" for x in range(3, 8)} <= {text.split()[0] for text in cells_with(tab, MARK) if text}
