"""A service, and its page in headless Chromium."""

import os
import shutil
import threading

import pytest
import uvicorn
from playwright.sync_api import expect, sync_playwright

import planner
from planner.service.app import create_app
from planner.service.server import _listening
from tests.planner.service.page.steps import at_test

# The headless shell opens a page in a third of the time.
BROWSERS = ("chromium-headless-shell", "chromium", "google-chrome")
CHROMIUM = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def workspace(tmp_path_factory):
    with planner.Workspace(tmp_path_factory.mktemp("page") / "planner.db") as opened:
        yield opened


@pytest.fixture(scope="module")
def address(workspace):
    """A service on a thread. A process would spend seconds on its imports."""
    with planner.Workspace(workspace.path) as own, _listening("127.0.0.1", 0) as listener:
        server = uvicorn.Server(uvicorn.Config(create_app(own), log_config=None))
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        server.should_exit = True
        thread.join()


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("needs chromium on the PATH, or CHROMIUM set")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def page(browser, address):
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda r: "://127.0.0.1:" in r.url or faults.append(r.url))
    page.goto(address)
    yield page
    page.close()
    assert not faults


@pytest.fixture
def bench(page, workspace, address, request):
    """A campaign of this test's own, open on the page."""
    campaign = workspace.create(request.node.name[:70], limits=(2, 50), beam_diameter=400)
    page.goto(f"{address}#/{campaign.name}")
    at_test(page, 1)
    return campaign
