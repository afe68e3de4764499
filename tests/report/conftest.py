"""A real browser, which refuses and records any request beyond the page's own file."""

import os
import shutil

import pytest

BROWSERS = "chromium", "chromium-browser", "google-chrome", "msedge"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    path = os.environ.get("MSE_BROWSER") or next(filter(None, map(shutil.which, BROWSERS)), None)
    if not path:
        pytest.skip("there is no Chromium on the PATH, and MSE_BROWSER names none")
    with playwright.sync_playwright() as started:
        opened = started.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )
        yield opened
        opened.close()


@pytest.fixture
def visit(browser):
    """Open a folder's report. The test fails on any console message, dialog or request."""
    faults, contexts = [], []

    def open_report(folder, **options):
        contexts.append(browser.new_context(offline=True, **options))
        page, address = contexts[-1].new_page(), (folder / "report.html").as_uri()
        page.set_default_timeout(30_000)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda x: x.url.startswith((address, "data:")) or faults.append(x.url))
        page.goto(address)
        return page

    yield open_report
    for context in contexts:
        context.close()
    assert faults == []
