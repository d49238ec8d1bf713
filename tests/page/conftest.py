import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.programs import require

from .planner import Planner

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# The first three would start processes for each new window, at twice the cost of a short test.
# This list replaces Playwright's own, so it repeats those that keep the browser quiet and steady.
FEATURES_OFF = [
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
    "SpareRendererForSitePerProcess",
    "AimEnabled",
    "DestroyProfileOnBrowserClose",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsUpgrades",
    "LensOverlay",
    "MediaRouter",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    "PaintHolding",
    "PreconnectToSearch",
]


# Not for the session: Playwright keeps an event loop running, and other tests may need their own.
@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    require(path, "the page's tests need chromium on PATH")
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        flags = [*QUIET, f"--disable-features={','.join(FEATURES_OFF)}"]
        browser = playwright.chromium.launch(executable_path=path, args=flags)
        yield browser
        browser.close()


@pytest.fixture
def visit(browser):
    """Opens an address in a new profile. A script error or a breach of policy fails the test."""
    planners = []

    def visit(url, **device):
        planners.append(Planner(browser.new_context(**device).new_page(), url))
        return planners[-1]

    yield visit
    for planner in planners:
        planner.page.context.close()
    assert [fault for planner in planners for fault in planner.faults] == []


@pytest.fixture
def planner(service, visit):
    yield visit(service.url)
    for status in ("queued", "running"):
        for run in service.http.get("/v1/runs", params={"status": status}).json()["runs"]:
            service.cancel(run)
