import pytest

from support.console import running
from support.models import quick_model


@pytest.fixture
def rig(tmp_path):
    with running(tmp_path, quick_model()) as rig:
        yield rig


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
