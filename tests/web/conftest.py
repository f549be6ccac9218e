import os
import shutil
import threading
from contextlib import ExitStack, contextmanager

import httpx
import pytest

from perdure.web.limits import Limits
from perdure.web.server import Server, listen

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


@contextmanager
def serving(limits):
    with listen("127.0.0.1", 0) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        server = Server("127.0.0.1", limits)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(base_url=url, timeout=150, trust_env=False) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="package")
def api():
    """A client of a real server with the usual limits."""
    with serving(Limits()) as client:
        yield client


@pytest.fixture
def limited_api():
    """Start a server with other limits."""
    with ExitStack() as stack:
        yield lambda **limits: stack.enter_context(serving(Limits(**limits)))


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("the page is not tested, because chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()
