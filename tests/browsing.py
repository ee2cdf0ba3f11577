"""Reading the player from a browser test."""

import time


def visit(page, path):
    page.goto(path)
    page.wait_for_selector("main[data-ready]")


def audio(page):
    script = "(audio) => ({ source: audio.currentSrc, time: audio.currentTime, paused: audio.paused })"
    return page.locator("#player audio").evaluate(script)


def wait_for(page, condition, timeout_s=30):
    """Poll from here, since the page's security policy forbids the evaluation that Playwright polls with."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        page.wait_for_timeout(25)
    return result


def wait_until_playing(page, source=""):
    """Return once audio whose address contains `source` has really advanced, with the time at which it did."""
    start_s = wait_for(page, lambda: (now := audio(page)) and source in now["source"] and not now["paused"] and now)[
        "time"
    ]
    return wait_for(page, lambda: (now := audio(page))["time"] > start_s + 0.2 and now)["time"]
