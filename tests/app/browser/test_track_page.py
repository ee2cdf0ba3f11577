from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest

from app.search import search
from models.tables import Track
from tests.browsing import audio, visit, wait_for, wait_until_playing
from tests.libraries import run_json


def test_the_timeline_seeks_zooms_and_pans(page):
    duration_s = run_json("show", 1)["duration_s"]
    visit(page, "/tracks/1")
    plot = page.get_by_role("slider", name="Position in the track")
    box = plot.bounding_box()
    plot.click(position={"x": box["width"] / 2, "y": 50})
    assert wait_until_playing(page, "/tracks/1/") == pytest.approx(duration_s / 2, abs=3)
    page.keyboard.press("Space")
    page.keyboard.press("+")
    pan = page.get_by_label("Scroll the timeline")
    pan.wait_for()
    paused_s, start_s = audio(page)["time"], float(pan.input_value())
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 50, steps=3)
    page.mouse.up()
    wait_for(page, lambda: float(pan.input_value()) == pytest.approx(start_s + duration_s / 8, abs=0.2))
    assert audio(page)["time"] == paused_s
    playhead_x = float(plot.locator(".playhead").get_attribute("x"))
    assert playhead_x == pytest.approx(box["width"] * (paused_s / duration_s - 1 / 4), abs=5)


def test_a_group_is_looped_by_keyboard_alone(page):
    first = run_json("show", 1)["sections"][0]
    visit(page, "/tracks/1")
    page.get_by_role("slider", name="Position in the track").focus()
    page.keyboard.press("ArrowUp")
    assert page.locator("[data-part=chosen]").inner_text().startswith(f"Section {first['label']}, 0:00")
    page.keyboard.press("l")
    wait_until_playing(page, "/tracks/1/")
    page.locator("#player audio").evaluate("(audio, at) => { audio.currentTime = at }", first["end_s"] - 0.3)
    wait_for(page, lambda: audio(page)["time"] < 1, timeout_s=10)
    page.keyboard.press("ArrowDown")
    assert page.locator("[data-part=chosen]").inner_text().startswith("Group, 0:00")
    page.keyboard.press("l")
    assert page.locator("#timeline [data-part=loop]").get_attribute("aria-pressed") == "false"


def test_the_sheet_follows_transposes_and_finds_its_own_chords(page, demo):
    visit(page, "/tracks/1")
    cells = page.locator(".sheet-bar button")
    cells.nth(5).click()
    wait_for(page, lambda: cells.nth(6).get_attribute("aria-current"))
    names = cells.all_inner_texts()
    page.get_by_label("Transpose up").click()
    wait_for(page, lambda: "transpose=1" in page.url)
    assert cells.nth(5).inner_text() != names[5]
    with page.expect_download() as download:
        page.get_by_label("Download as .lab").click()
    assert download.value.suggested_filename.endswith(" (+1).lab")
    assert Path(download.value.path()).read_text() == page.request.get("/tracks/1/chords.lab?transpose=1").text()

    page.get_by_role("button", name="Degrees").click()
    visit(page, page.url)
    assert {"I", "i"} & set(cells.all_inner_texts())
    page.get_by_role("button", name="Select to find").click()
    cells.nth(7).click()
    cells.nth(4).click()
    chords = parse_qs(urlsplit(page.get_by_role("link", name="Find elsewhere").get_attribute("href")).query)["q"][0]
    assert len(chords.split()) > 1
    assert 1 in [result["id"] for result in search(demo, f'chords:"{chords}"')["results"]]


def test_a_recording_lists_its_relatives_and_a_missing_file_says_so(page, demo):
    first, *others = run_json("works")["works"][0]["recordings"]
    with demo.writing() as session:
        session.get(Track, first["track_id"]).missing = True
    page.set_viewport_size({"width": 390, "height": 800})
    visit(page, f"/tracks/{first['track_id']}")
    assert page.get_by_role("region", name="Other recordings").locator("li").count() == len(others)
    assert page.get_by_role("link", name="Compare them").get_attribute("href") == "/works/1"
    assert page.get_by_role("region", name="Similar rhythm").locator("li").count() == 5
    assert page.locator("html").evaluate("(root) => root.scrollWidth") == 390
    page.get_by_role("slider", name="Position in the track").click()
    assert "missing" in page.locator("#notice").inner_text()
