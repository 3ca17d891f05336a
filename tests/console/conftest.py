import pytest

from support.console import CHROMIUM_FLAGS, running
from support.environment import need_module, need_program
from support.models import quick_model


@pytest.fixture
def rig(tmp_path):
    with running(tmp_path, quick_model()) as rig:
        yield rig


@pytest.fixture(scope="module")
def browser():
    """Not for the whole session: Playwright keeps an event loop running on this thread."""
    need_module("playwright")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(
            executable_path=need_program("chromium"), args=CHROMIUM_FLAGS
        )
        yield chromium
        chromium.close()


@pytest.fixture
def visit(browser):
    """Opens a page in a fresh profile. A script error or a breach of the CSP fails the test."""
    contexts, errors = [], []

    def visit(url, width=1280, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 740}, **options))
        page = contexts[-1].new_page()
        page.set_default_timeout(60_000)
        page.on("pageerror", errors.append)
        page.on("console", lambda line: "Security Policy" in line.text and errors.append(line.text))
        page.goto(url)
        return page

    yield visit
    for context in contexts:
        context.close()
    assert errors == []
