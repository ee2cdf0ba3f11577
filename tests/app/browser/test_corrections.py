from tests.browsing import visit
from tests.libraries import run_json


def test_the_track_page_saves_only_what_was_edited(page):
    visit(page, "/tracks/1")
    page.click("#corrections summary")
    page.get_by_label("Tempo, bpm").fill("62")
    page.get_by_role("button", name="Save").click()
    page.get_by_role("link", name="62 bpm").wait_for()
    assert run_json("show", 1)["corrected"] == ["tempo"]
