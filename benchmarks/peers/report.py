"""The size of the report of 100,000 runs in 100 chambers, and how soon Chromium shows it."""

import json
import sys
import tempfile
from pathlib import Path

import harness

# isort: split
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(harness.ROOT / "tests" / "support"))
from browser import launch_chromium

CHAMBERS = 100
RUNS = 200 if harness.QUICK else 1000
MOST_BYTES = 10e6
MOST_SECONDS = 3

PAINTED = """() => new Promise(done =>
    requestAnimationFrame(() => setTimeout(() => done(performance.now() / 1000))))"""
ALARMS = """() => JSON.parse(document.getElementById("data").textContent).groups.flatMap(group =>
    group.flagged.filter(run => run[1] === "a").map(run => runId(group, run[0])))"""


def open_in_browser(report: Path) -> tuple[float, set[str]]:
    """The least seconds from asking for the file to its first full frame, and its alarms."""
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        if browser is None:
            raise RuntimeError("there is no Chromium; scripts/install bench fetches one")
        seconds = []
        for _ in range(3):
            page = browser.new_context().new_page()
            page.goto(report.as_uri())
            seconds.append(page.evaluate(PAINTED))
            assert page.locator("#finding-1").is_visible()
        return min(seconds), set(page.evaluate(ALARMS))


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        size = ("--chambers", CHAMBERS, "--runs", RUNS, "--sensors", 4, "--samples", 30)
        harness.run_program("synth", "traces", *size, "-o", folder / "fab.h5")
        maintenance = ("--maintenance", folder / "fab.maintenance.csv")
        harness.run_program("study", folder / "fab.h5", *maintenance, "-o", folder)
        runs = json.loads((folder / "summary.json").read_text())["runs"]
        seconds, alarms = open_in_browser(folder / "report.html")
        assert alarms == {run["run"] for run in runs if run["alarm"]}
        size_bytes = (folder / "report.html").stat().st_size
    detail = f"{size_bytes / 1e6:.2f} MB for {len(runs)} runs"
    return [
        harness.Result("report, size over 10 MB", size_bytes / MOST_BYTES, 1, True, detail),
        harness.Result(
            "report, opening time over 3 s", seconds / MOST_SECONDS, 1, True, f"{seconds:.2f} s"
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
