"""Pages in headless Chromium."""

import os
import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def opened(path):
    """The page of a local file. It must raise no error, open no dialog, and ask for nothing else."""
    from playwright.sync_api import sync_playwright

    executable = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if executable is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable)
        page = browser.new_context(offline=True, viewport={"width": 1300, "height": 900}).new_page()
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda r: r.url == path.as_uri() or r.url.startswith(("data:", "blob:")) or faults.append(r.url)
        )
        page.goto(path.as_uri())
        yield page
        browser.close()
    assert faults == []
