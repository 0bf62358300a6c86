"""The real server in a process of its own, and real Chromium."""

import os

import pytest
from playwright.sync_api import sync_playwright

from tests.consoles import Console, Watched, find_chromium, launch


@pytest.fixture
def start_console(tmp_path):
    """`start_console("--demo")` gives a running Console, with `.url`, `.port`, `.kill()` and `.start()`."""
    started = []

    def start(*arguments, env=None):
        started.append(Console(arguments, tmp_path, env))
        return started[-1].start()

    yield start
    for console in started:
        console.stop()


@pytest.fixture(scope="module")
def demo_console(tmp_path_factory):
    """Shared by a module's tests."""
    console = Console(["--demo"], tmp_path_factory.mktemp("demo"))
    yield console.start()
    console.stop()


@pytest.fixture(scope="module")
def browser():
    if not find_chromium():
        reason = "no chromium is on PATH"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    with sync_playwright() as playwright:
        yield launch(playwright)


@pytest.fixture
def watched(browser):
    """A browser profile. A test fails if one of its pages had an error, or asked for anything outside."""
    watched = Watched(browser)
    yield watched
    watched.context.close()
    assert watched.outside == []
    assert watched.errors == []


@pytest.fixture
def page(watched):
    return watched.context.new_page()
