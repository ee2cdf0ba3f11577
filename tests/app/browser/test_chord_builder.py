import pytest

from tests.browsing import visit, wait_for, wait_until_playing

_RECORD_TONES = """
window.tones = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) {
  tones.push(Math.round(69 + 12 * Math.log2(this.frequency.value / 440)) % 12);
  start.call(this, when);
};
"""


def wait_for_chords(page, typed):
    wait_for(page, lambda: page.locator("main[data-ready] [data-step] b").all_inner_texts() == typed.split())


def test_a_progression_is_clicked_together_heard_and_played_from_its_match(page):
    page.add_init_script(_RECORD_TONES)
    visit(page, "/chords")
    page.get_by_label("Add C", exact=True).click()
    wait_for_chords(page, "C")
    page.get_by_label("Add G", exact=True).click()
    wait_for_chords(page, "C G")

    page.evaluate("tones.length = 0")
    page.get_by_role("button", name="Hear it").click()
    assert page.evaluate("tones") == [0, 0, 4, 7, 7, 7, 11, 2]

    offer = page.locator("#chords-next-0")
    chord, count = offer.locator("b").inner_text(), offer.locator("> small").inner_text()
    offer.click()
    wait_for_chords(page, f"C G {chord}")
    assert page.locator("#chords-hits").inner_text() == f"{count} with C G {chord}"

    play = page.locator("[data-track] .art").last
    play.click()
    assert wait_until_playing(page) == pytest.approx(float(play.get_attribute("data-play")), abs=3)
    page.go_back()
    wait_for_chords(page, "C G")
    page.get_by_role("link", name="As degrees").click()
    wait_for_chords(page, "I V")
