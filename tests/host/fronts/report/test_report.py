"""The report of each command, driven as a reader would."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from support.etch import good_runs, shift, write_runs

SMALL_FAB = ("--chambers", 5, "--runs", 120, "--sensors", 4, "--samples", 40)


@pytest.fixture(scope="module")
def demo(fabtrace, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    return folder / "report.html", fabtrace.json("demo", "-o", folder)


@pytest.fixture(scope="module")
def lived(fabtrace, tmp_path_factory):
    """A study of a tool with a counter, a mode, a new mode and one faulty wafer."""
    folder = tmp_path_factory.mktemp("lived")
    runs = [run.assign(hours=at % 150 + run.time / 100) for at, run in enumerate(good_runs(400))]
    for run in runs[::3]:
        shift(run, "valve", 1, 5)
    for run in runs[300::4]:
        shift(run, "pressure", 2, 1)
    shift(runs[200], "power", 2, 50)
    path = write_runs(folder / "fab.csv", runs)
    return folder / "out/report.html", fabtrace.json("study", path, "-o", folder / "out")


@pytest.fixture(scope="module")
def traces(fabtrace, tmp_path_factory):
    path = tmp_path_factory.mktemp("fab") / "fab.csv"
    fabtrace.run("synth", "traces", *SMALL_FAB, "-o", path)
    return path


def open_finding(page, summary, kind):
    rank, finding = next((n, f) for n, f in enumerate(summary["findings"], 1) if f["kind"] == kind)
    card = page.locator(f"#finding-{rank}")
    assert card.locator("canvas").count() == 0
    card.locator("summary").click()
    card.locator("canvas").first.wait_for()
    return card, finding


def test_the_first_screen_ranks_what_to_fix(demo, open_report):
    path, summary = demo
    page = open_report(path)
    urgent = [finding for finding in summary["findings"] if finding["priority"] != "low"]
    assert page.inner_text("h1") == f"{len(urgent)} findings need action"
    cards = page.locator("#findings > .finding").all_inner_texts()
    for card, finding in zip(cards, urgent[:6], strict=True):
        assert f"{finding['chamber']}: {finding['text']}" in card
        assert f"{len(finding['runs'])} runs" in card or len(finding["runs"]) == 1
    assert page.locator("#map table").bounding_box()["y"] < 800
    assert page.locator("#planted tbody a").count() == len(summary["planted"])
    assert summary["version"] in page.inner_text("#reproduce")


def test_a_flagged_wafer_is_drawn_over_those_it_was_compared_with(lived, open_report, plotted):
    path, summary = lived
    card, _ = open_finding(open_report(path), summary, "faulty_runs")
    runs = summary["runs"]
    chart = plotted(card, "GTE by run")
    assert [201, runs[200]["gte"]] in chart["Run out of limit"]
    assert chart["Limit"][-1][1] == runs[-1]["gte_limit"]
    trace = plotted(card, "power in the worst run")
    assert trace["Run A200"][-1][1] == pytest.approx(550, abs=10)
    assert trace["Runs it was compared with"][-1][1] == pytest.approx(500, abs=10)
    assert ", ".join(runs[200]["compared_with"]) in card.inner_text()


def test_the_history_shows_modes_services_and_how_to_overrule(lived, open_report, plotted):
    path, summary = lived
    page = open_report(path)
    history = page.locator("#history")
    assert "--judge hours" in history.inner_text()
    valve = plotted(history, "valve/1/")
    assert [x for x, _ in valve["Other mode"]] == list(range(1, 401, 3))
    assert "Service, inferred" in valve
    card, _ = open_finding(page, summary, "new_mode")
    marked = plotted(card, "pressure/2/")["New mode, finding 1"]
    assert [x for x, _ in marked] == list(range(301, 401, 4))


def test_a_new_mode_does_not_flatten_the_plot_of_a_small_change(study, tmp_path, open_report):
    runs = good_runs(400)
    for run in runs[100:]:
        shift(run, "pressure", 2, 0.1)
    for run in runs[300::4]:
        shift(run, "pressure", 2, 3)
    summary = study(runs)
    page = open_report(tmp_path / "out/report.html")

    def top_of_axis(kind):
        card, _ = open_finding(page, summary, kind)
        canvas = card.locator("canvas[aria-label^='pressure/2/']").first
        return canvas.evaluate("canvas => Chart.getChart(canvas).scales.y.max"), card.inner_text()

    top, text = top_of_axis("process_change")
    assert 8.1 < top < 8.3
    assert "25 runs lie off the plot" in text
    assert top_of_axis("new_mode")[0] > 11.1


def test_a_click_leads_from_a_finding_to_its_plots(demo, open_report, plotted):
    path, summary = demo
    page = open_report(path)
    card, _ = open_finding(page, summary, "failed_maintenance")
    assert "Maintenance, failed" in plotted(card, "Level by run")
    card, finding = open_finding(page, summary, "odd_chamber")
    assert finding["chamber"] in plotted(card, "Mean curve")
    assert card.locator("table.grid tbody td").count() == len(summary["groups"]) ** 2


def test_the_keyboard_goes_from_the_map_to_a_value(demo, open_report):
    page = open_report(demo[0])
    page.locator("#map a[href='#finding-1']").press("Enter")
    page.locator("#finding-1 canvas").first.wait_for()
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert page.locator("#finding-1 [aria-live]").first.text_content().startswith("Run W")


def test_hovering_names_the_run(demo, open_report):
    canvas = open_report(demo[0]).locator("#chamber canvas").first
    canvas.hover()
    tooltip = "canvas => Chart.getChart(canvas).tooltip.body?.[0].lines[0]"
    words = canvas.page.wait_for_function(tooltip, arg=canvas.element_handle()).json_value()
    assert words.startswith("Run W")


def test_tables_sort_and_filter(demo, open_report):
    path, summary = demo
    table = open_report(path).locator("#flagged")
    flagged = [run for run in summary["runs"] if run["verdict"] != "ok"]
    names = table.locator("tbody td:first-child")
    table.get_by_role("button", name="Run", exact=True).click()
    assert names.all_inner_texts() == sorted(run["run"] for run in flagged)[: names.count()]
    table.get_by_label("Filter").fill(flagged[-1]["run"].lower())
    assert names.all_inner_texts() == [flagged[-1]["run"]]


def test_it_fits_a_phone_and_prints_its_evidence(demo, open_report):
    page = open_report(demo[0], width=360)
    open_finding(page, demo[1], "failed_maintenance")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.pdf()
    assert page.locator("#findings > .finding:not(:has(canvas))").count() == 0


def test_a_healthy_fab_says_so_and_what_was_checked(fabtrace, tmp_path, open_report):
    store = tmp_path / "fab.h5"
    fabtrace.run("synth", "traces", *SMALL_FAB, "--no-faults", "-o", store)
    maintenance = tmp_path / "fab.maintenance.csv"
    summary = fabtrace.json(
        "study", store, "--maintenance", maintenance, "--no-changes", "-o", tmp_path
    )
    page = open_report(tmp_path / "report.html")
    assert page.inner_text("h1") == "Nothing needs action"
    assert page.locator(".finding").count() == 0
    assert "5 chambers against their peers" in page.inner_text("#findings")
    assert summary["inputs"][0]["checksum"] in page.inner_text("#reproduce")


def test_what_could_not_be_checked_is_not_called_healthy(fabtrace, traces, tmp_path, open_report):
    path = tmp_path / "match.html"
    fabtrace.run("match", traces, "--where", "chamber=ETCH01A,ETCH01B", "--report", path)
    assert open_report(path).inner_text("h1") == "Nothing could be checked"


def test_match_shows_the_odd_chamber(fabtrace, tmp_path, open_report, plotted):
    store, path = tmp_path / "fab.h5", tmp_path / "match.html"
    fabtrace.run("synth", "traces", "--runs", 40, "-o", store)
    [odd] = fabtrace.json("match", store, "--report", path)["atypical"]
    page = open_report(path)
    page.click("#finding-1 summary")
    assert odd["chamber"] in plotted(page.locator("#finding-1"), f"Mean curve of {odd['sensor']}")


def test_score_shows_the_trace_over_the_models_band(
    fabtrace, traces, tmp_path, open_report, plotted
):
    model, path = tmp_path / "model.h5", tmp_path / "score.html"
    fabtrace.run("fit", traces, "--where", "fault=none", "-o", model)
    fabtrace.run("score", traces, "--model", model, "--report", path)
    page = open_report(path)
    page.click("#finding-1 summary")
    trace = plotted(page.locator("#finding-1"), "Its distance from good runs")
    [run] = [np.array(points) for name, points in trace.items() if name.startswith("Run ")]
    assert (abs(run[:, 1]) > np.array(trace["±3 deviations"])[:, 1]).any()
    assert "model.h5" in page.inner_text("#reproduce table")
    assert "model.h5" in fabtrace.refuses("score", traces, "--model", model, "--report", model)


def test_select_marks_the_chosen_lines(fabtrace, tmp_path, open_report, plotted):
    spectra, path = tmp_path / "spectra.h5", tmp_path / "select.html"
    fabtrace.run("synth", "spectra", "--wafers", 50, "--scans", 20, "-o", spectra)
    result = fabtrace.json("select", spectra, "--count", 5, "--report", path)
    page = open_report(path)
    spectrum = plotted(page, "The mean spectrum")
    assert (len(spectrum["Chosen"]), len(spectrum["All channels"])) == (5, len(result["channels"]))
    assert page.locator("#chosen td:nth-child(2)").all_inner_texts() == result["selected"]


def test_cycle_time_is_drawn_beside_the_means(fabtrace, tmp_path, open_report, plotted):
    log, path = tmp_path / "moves.csv", tmp_path / "cycle.html"
    fabtrace.run("synth", "moves", "--days", 90, "--layers", 2, "--products", 1, "-o", log)
    quick = ("--no-experiments", "--no-sweeps", "--trees", 4)
    result = fabtrace.json("cycle-time", "evaluate", log, *quick, "--report", path)
    page = open_report(path)
    expected = [[lot["actual"], lot["p50"]] for lot in result["lots"] if lot["finished"]]
    assert np.allclose(plotted(page, "Forecast")["Finished lot"], expected, rtol=1e-3)
    for mean in ("Fixed mean", "Rolling mean", "Priority mean", "Little's law"):
        assert len(plotted(page, mean)["Finished lot"]) == len(expected)


def test_thinning_keeps_the_spikes_of_a_feature(fabtrace, tmp_path, open_report, plotted):
    values = np.random.default_rng(1).normal(1000, 1, 5000)
    values[3000:] += 4
    spikes = [700, 703, 4100]
    values[spikes] += [30, 20, -25]
    table, path = tmp_path / "table.csv", tmp_path / "changes.html"
    pd.DataFrame({"run": range(len(values)), "thickness": values}).to_csv(table, index=False)
    fabtrace.run("changes", "--table", table, "--drop-outliers", "--report", path)
    page = open_report(path)
    page.click("#finding-1 summary")
    drawn = dict(plotted(page.locator("#finding-1"), "thickness")["Run"])
    assert len(drawn) < len(values) / 2
    assert np.allclose([drawn[row + 1] for row in spikes], values[spikes], atol=0.06, rtol=0)
    assert len(plotted(page.locator("#finding-1"), "Scree")["This change"]) == 1


def test_thinning_keeps_every_run_out_of_limit(fabtrace, tmp_path, open_report, plotted):
    store = tmp_path / "fab.h5"
    size = ("--chambers", 1, "--runs", 3000, "--sensors", 4, "--samples", 30)
    fabtrace.run("synth", "traces", *size, "-o", store)
    runs = fabtrace.json("study", store, "--no-changes", "-o", tmp_path)["runs"]
    chart = plotted(open_report(tmp_path / "report.html").locator("#chamber"), "Level by run")
    out = [n for n, run in enumerate(runs, 1) if run["verdict"] == "out_of_limit"]
    assert sorted(x for x, _ in chart["Alarm"] + chart["Run out of limit"]) == out
    assert len(chart["Ok"]) < 0.7 * sum(run["verdict"] == "ok" for run in runs)


def test_names_stay_text(fabtrace, traces, tmp_path, open_report):
    markup, formula = "</script><b>x", "=1+1"
    frame = pd.read_csv(traces)
    frame["chamber"] = formula + frame["chamber"]
    frame["run"] = "<!--<script>{{data}}" + frame["run"]
    frame["step"] = markup + frame["step"]
    frame = frame.rename(columns={name: markup + name for name in frame.columns[-4:]})
    frame.to_csv(tmp_path / "names.csv", index=False)
    fabtrace.run("study", tmp_path / "names.csv", "-o", tmp_path / "out")

    first = json.loads((tmp_path / "out/summary.json").read_text())["findings"][0]
    assert first["sensor"].startswith(markup)
    assert first["chamber"].startswith(formula)
    for path in (tmp_path / "out").glob("*.csv"):
        with path.open(newline="") as file:
            assert not any(cell.startswith("=") for row in csv.reader(file) for cell in row)
    page = open_report(tmp_path / "out/report.html")
    page.click("#finding-1 summary")
    page.locator("#finding-1 canvas").first.wait_for()
    assert f"{first['chamber']}: {first['text']}" in page.inner_text("#finding-1")
    assert page.locator("b").count() == 0
    assert markup not in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize("command", ["match", "changes", "select", "cycle-time evaluate"])
def test_a_report_never_replaces_an_input(fabtrace, traces, tmp_path, command):
    before = traces.read_bytes()
    assert "fab.csv" in fabtrace.refuses(*command.split(), traces, "--report", traces)
    assert traces.read_bytes() == before
    nowhere = tmp_path / "absent" / "report.html"
    assert "absent" in fabtrace.refuses(*command.split(), traces, "--report", nowhere)


@pytest.mark.parametrize("count", [4, 20])
def test_the_map_breaks_no_word_of_a_long_name(fabtrace, open_report, tmp_path, count):
    names = [f"MAIN_OUTER_AIRBAG_PRESSURIZEDCHAMBER_{at}" for at in range(count)]
    runs = [run.assign(**dict.fromkeys(names, run.flow)) for run in good_runs(30)]
    path = write_runs(tmp_path / "fab.csv", runs)
    fabtrace.run("study", path, "--sensors", ",".join(names), "-o", tmp_path / "out")
    labels = open_report(tmp_path / "out/report.html").locator("#map thead span")
    assert labels.all_text_contents() == names
    lines_of_words = labels.last.evaluate(
        r"""span => [...span.childNodes].flatMap(node => [...node.textContent.matchAll(/[A-Z]+/g)]
            .map(({0: word, index}) => {
                const range = new Range();
                range.setStart(node, index);
                range.setEnd(node, index + word.length);
                return range.getClientRects().length;
            }))"""
    )
    assert lines_of_words == [1, 1, 1, 1]
    assert labels.last.bounding_box()["x"] < 1280
