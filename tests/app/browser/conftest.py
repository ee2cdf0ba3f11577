"""A real Chromium on the demo library, served by waitress."""

import shutil
import threading

import pytest
from waitress import create_server

from app.web import create_app

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
_FLAGS = ("--autoplay-policy=no-user-gesture-required", "--disable-gpu", "--disable-quic")


@pytest.fixture(scope="session")
def browser():
    executable = next(filter(None, map(shutil.which, _BROWSERS)), None)
    if executable is None:
        pytest.skip("browser tests need Chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=executable, args=_FLAGS)


@pytest.fixture
def site(demo):
    server = create_server(create_app(demo), host="127.0.0.1", port=0)
    threading.Thread(target=server.run, daemon=True).start()
    yield f"http://127.0.0.1:{server.effective_port}"
    server.task_dispatcher.shutdown()


@pytest.fixture
def console_errors():
    """A test that provokes an error asserts on this list, and clears it."""
    return []


@pytest.fixture
def page(browser, site, console_errors):
    context = browser.new_context(base_url=site)
    context.set_default_timeout(30_000)
    opened = context.new_page()
    opened.on("console", lambda message: message.type == "error" and console_errors.append(message.text))
    opened.on("pageerror", lambda error: console_errors.append(str(error)))
    yield opened
    context.close()
    assert console_errors == []
