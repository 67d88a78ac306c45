"""These tests read the real book. `make test` builds it first, so that here it is only copied."""

import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from croaker_core.publish import build_book

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        return build_book(out=tmp_path_factory.mktemp("site"))


@pytest.fixture(scope="session")
def executed(built):
    """Find a chapter's executed notebook among the site's downloads."""
    return lambda chapter: next(built.folder.glob(f"_downloads/*/{chapter}.ipynb"))


@pytest.fixture(scope="session")
def address(built):
    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=built.folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


# Not for the whole session: Playwright keeps an event loop running, which kernels cannot share.
@pytest.fixture(scope="module")
def browser(built):
    program = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    if not program:
        pytest.skip("needs Chromium: put `chromium` on PATH, or name it in CHROMIUM")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def tab(browser, address):
    """A tab that may reach only the site. Any other request, failure or error fails the test."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    problems = []

    def refuse(route):
        problems.append(f"external request: {route.request.url}")
        route.abort()

    page.route(lambda url: not url.startswith((address, "file:")), refuse)
    page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
    page.on("response", lambda r: r.status < 400 or problems.append(f"{r.status}: {r.url}"))
    yield page
    page.close()
    assert not problems
