"""Fixtures that open a report in headless Chromium."""

import json

import pytest
from playwright.sync_api import sync_playwright
from support.browser import launch_chromium


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        if chromium is None:
            pytest.skip("there is no Chromium; scripts/install test fetches one")
        yield chromium
        chromium.close()


@pytest.fixture
def open_report(browser):
    """Opens a report, and fails the test if it logs a problem or asks for anything but itself."""
    problems = []
    context = browser.new_context()
    context.set_default_timeout(120_000)

    def open_page(path, width=1280):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        url = path.as_uri()
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(str(error)))
        page.on("request", lambda asked: asked.url == url or problems.append(asked.url))
        page.goto(url)
        return page

    yield open_page
    context.close()
    assert problems == []


@pytest.fixture(scope="session")
def plotted():
    """The points of each named series of the plot with the given title, inside a locator."""

    def series(within, title):
        canvas = within.locator(f"canvas[aria-label^={json.dumps(title, ensure_ascii=False)}]")
        return canvas.first.evaluate(
            """canvas => Object.fromEntries(Chart.getChart(canvas).data.datasets.map(
                   ({label, data}) => [label, data.map(({x, y}) => [x, y])]))"""
        )

    return series
