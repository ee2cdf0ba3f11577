from tests.browsing import visit, wait_for, wait_until_playing


def test_a_track_starts_a_mix_that_plays_and_is_saved(page):
    visit(page, "/tracks/1")
    page.click("#star")
    page.wait_for_selector("#star[aria-pressed=true]")
    page.click("#mix")
    page.wait_for_selector("main[data-ready] #mixed")
    titles = page.locator("#mixed .title").all_inner_texts()
    page.click("[data-play-all]")
    wait_until_playing(page, "/tracks/1/")
    page.fill("#save input", "Evening")
    page.press("#save input", "Enter")
    page.wait_for_selector("h1:has-text('Evening')")
    assert page.locator(".tracks .title").all_inner_texts() == titles and "★" in titles[0]


def test_the_player_goes_on_by_itself(page):
    visit(page, "/tracks/1")
    page.click(".track-play")
    page.click("[popovertarget=queue]")
    page.check("[data-part=endless]")
    wait_for(page, lambda: page.locator("[data-part=queue] li").count() > 3)
    queued = page.locator("[data-part=queue] li").all_inner_texts()
    assert len(set(queued)) == len(queued)
