import pytest

from tests.browser.driver import FLAGS, Tab, find_chromium, running
from tests.conftest import unavailable


@pytest.fixture(scope="package")
def browser():
    from playwright.sync_api import sync_playwright

    if (path := find_chromium()) is None:
        unavailable("Chromium is not on the PATH, nor named by TFVIZ_CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def server():
    """One `tfviz` with no arguments, shared by the tests."""
    with running() as process:
        yield process


@pytest.fixture
def open_tab(browser, request, tmp_path):
    """Opens a URL. The test fails if a script fails there, or the page asks anything of another server."""
    tabs = []

    def open_url(url, **options):
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    failures = request.session.testsfailed
    yield open_url
    for index, tab in enumerate(tabs):
        if request.session.testsfailed > failures:
            tab.page.screenshot(path=tmp_path / f"tab-{index}.png")
            print(f"The page is pictured in {tmp_path}")
        tab.page.close()
    assert [problem for tab in tabs for problem in tab.problems] == []


@pytest.fixture
def tab(open_tab, server):
    """A new tab on the first example, with its fit drawn."""
    opened = open_tab(server.url)
    opened.wait_for_fit()
    return opened
