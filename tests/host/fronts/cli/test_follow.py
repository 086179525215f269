"""A study with no baseline follows the tool, and keeps wafers, moves and context apart."""

import numpy as np
import pandas as pd
import pytest
from support.etch import LAM_ROLES, flagged, good_runs, lam_wafers, pressing, shift

HABITS = ("--wear", "--counters", "--modes", "--first-wafer")


def ids(first, end):
    return [f"A{number}" for number in range(first, end)]


def test_verdicts_follow_a_drift_which_is_a_finding_all_the_same(study):
    runs = good_runs(400)
    for number, run in enumerate(runs):
        shift(run, "pressure", 2, max(number - 150, 0) * 0.002)
    shift(runs[300], "flow", 1, 0.6)
    summary = study(runs)
    assert "A300" in flagged(summary["runs"])
    assert len(flagged(summary["runs"])) <= 10
    drift = summary["findings"][0]
    assert (drift["kind"], drift["sensor"], drift["step"]) == ("process_change", "pressure", "2")
    assert set(ids(180, 400)) <= set(drift["runs"]) <= set(ids(120, 400))
    assert (drift["usual"], drift["shift"]) == pytest.approx((8, 0.5), abs=0.05)


def test_a_shift_that_comes_and_goes_is_one_finding_with_its_runs(study):
    runs = good_runs(300)
    for run in runs[120:180]:
        shift(run, "valve", 1, 2)
    [finding] = pressing(study(runs))
    assert (finding["sensor"], finding["runs"], finding["ongoing"]) == (
        "valve",
        ids(120, 180),
        False,
    )
    assert "42.0 against 40.0" in finding["text"]


@pytest.mark.parametrize(
    ("course", "last"),
    [(np.linspace(2, 0, 200), 200), (np.linspace(0, 2, 200), 299)],
    ids=["a step that fades", "a drift that is reset"],
)
def test_a_change_ends_where_it_has_come_halfway_back(study, course, last):
    runs = good_runs(450)
    for run, amount in zip(runs[100:300], course, strict=True):
        shift(run, "valve", 1, amount)
    [finding] = pressing(study(runs))
    assert (finding["sensor"], finding["ongoing"]) == ("valve", False)
    assert finding["shift"] == pytest.approx(2, abs=0.2)
    assert int(finding["runs"][-1][1:]) == pytest.approx(last, abs=5)


@pytest.mark.parametrize("shape", [np.ones(120), np.linspace(0, 1, 120)], ids=["step", "drift"])
def test_a_change_that_comes_again_is_ongoing(study, shape):
    runs = good_runs(450)
    for run, amount in zip(runs[80:200] + runs[330:], [*shape, *shape], strict=True):
        shift(run, "valve", 1, 2 * amount)
    findings = [one for one in pressing(study(runs)) if one["kind"] == "process_change"]
    assert all(finding["shift"] == pytest.approx(2, abs=0.2) for finding in findings)
    blamed = {run for finding in findings for run in finding["runs"]}
    assert set(ids(90, 200) + ids(340, 450)) <= blamed
    assert not blamed & set(ids(200, 320))


def test_first_runs_that_differ_are_the_exception(study):
    runs = good_runs(400)
    for run in runs[:12]:
        shift(run, "valve", 1, 2)
    [finding] = pressing(study(runs))
    assert (finding["runs"], finding["ongoing"]) == (ids(0, 12), False)
    assert finding["shift"] == pytest.approx(2, abs=0.1)


def test_one_wafer_far_out_is_not_low_and_is_set_beside_its_like(study):
    runs = good_runs(200)
    shift(runs[150], "power", 2, 50)
    summary = study(runs)
    [finding] = pressing(summary)
    assert (finding["kind"], finding["runs"]) == ("faulty_runs", ["A150"])
    assert len(summary["runs"][150]["compared_with"]) == 8


def test_odd_wafers_of_one_kind_are_one_finding_however_far_apart(study):
    runs = good_runs(600)
    for number in (130, 320, 560):
        shift(runs[number], "power", 2, 50)
    shift(runs[330], "valve", 1, 6)
    assert {(f["sensor"], *f["runs"]) for f in pressing(study(runs))} == {
        ("power", "A130", "A320", "A560"),
        ("valve", "A330"),
    }


def test_a_mode_is_context_throughout_and_a_finding_when_new(study):
    def with_mode_from(first):
        runs = good_runs(400)
        for run in runs[first::4]:
            shift(run, "pressure", 2, 1)
        return runs

    summary = study(with_mode_from(0))
    [context] = summary["groups"][0]["context"]
    assert (context["kind"], context["runs"]) == ("mode", ids(0, 400)[::4])
    assert pressing(summary) == []
    [judged] = pressing(study(with_mode_from(0), "--judge", "pressure"))
    assert judged["runs"] == context["runs"]
    [finding] = pressing(study(with_mode_from(300)))
    assert (finding["kind"], finding["runs"]) == ("new_mode", ids(300, 400)[::4])


def test_a_tools_habits_are_context_and_no_findings(fabtrace, study, tmp_path):
    store = tmp_path / "fab.h5"
    fabtrace.run("synth", "traces", "-o", store, "--chambers", 3, "--no-faults", *HABITS)
    summary = study(store, "--maintenance", tmp_path / "fab.maintenance.csv")
    assert pressing(summary) == []
    for group in summary["groups"]:
        assert {(context["kind"], context["sensors"][0]) for context in group["context"]} == {
            ("counter", "Ring hours"),
            ("counter", "Wafer count"),
            ("wear", "Bias"),
            ("mode", "Pressure"),
            ("first_wafer", "Throttle"),
        }
        own = [run["run"] for run in summary["runs"] if run["chamber"] == group["chamber"]]
        assert own[110] in group["inferred_services"]
        assert set(group["inferred_services"]) <= {own[110], own[220]}


def test_matching_takes_the_runs_since_the_last_inferred_service(study):
    runs = []
    for seed, chamber in enumerate("ABCD"):
        for number, run in enumerate(good_runs(120, seed, chamber)):
            bent = chamber == "A" and number < 80
            ramp = 40 * np.sin(run.time / (3 if bent else 8))
            runs.append(run.assign(hours=number % 80 + run.time / 100, ramp=ramp + run.valve / 10))
    summary = study(runs)
    assert summary["groups"][0]["inferred_services"] == ["A80"]
    assert summary["atypical"] == []
    assert "A" in {odd["chamber"] for odd in study(runs, "--ignore", "hours")["atypical"]}


@pytest.mark.parametrize(("reported", "most"), [(True, 0.015), (False, 0.03)])
def test_healthy_fabs_have_few_runs_out_of_limit(fabtrace, study, tmp_path, reported, most):
    verdicts = []
    for seed in (1, 2, 3):
        fabtrace.run("synth", "traces", "-o", tmp_path / "fab.h5", "--no-faults", "--seed", seed)
        flags = ["--maintenance", tmp_path / "fab.maintenance.csv"] * reported
        verdicts += [run["verdict"] for run in study(tmp_path / "fab.h5", *flags)["runs"]]
    assert verdicts.count("ok") >= (1 - most) * len(verdicts)


def test_no_finding_on_lam9600_joins_unrelated_faults(study, data):
    summary = study(data / "lam9600" / "machine.csv", *LAM_ROLES, "--baseline", "fault=none")
    faulty = set(lam_wafers(data).query("fault != 'none'").wafer)
    findings = [finding for finding in pressing(summary) if finding["kind"] == "faulty_runs"]
    assert len(findings) >= 12
    assert all(len(finding["runs"]) <= 2 and set(finding["runs"]) <= faulty for finding in findings)


@pytest.mark.parametrize("log", ["deep_etch", "deep_etch_spectra"])
def test_an_etcher_that_drifts_through_each_lot_is_not_at_fault(study, data, log):
    summary = study(data / "production" / f"{log}.csv.gz")
    assert len(flagged(summary["runs"])) <= 0.08 * len(summary["runs"])
    assert "lot_wear" in [context["kind"] for context in summary["groups"][0]["context"]]


def test_the_polisher_has_few_findings_and_none_on_a_counter(study, data):
    summary = study(data / "production" / "polish.csv.gz")
    assert len(flagged(summary["runs"])) <= 0.08 * len(summary["runs"])
    assert len(pressing(summary)) <= 8
    assert not any(finding["sensor"].startswith("USAGE") for finding in summary["findings"])
    [mode] = [finding for finding in summary["findings"][:3] if finding["kind"] == "new_mode"]
    order = [run["run"] for run in summary["runs"]]
    assert 900 < order.index(mode["runs"][0]) < 1000


def test_single_wafers_planted_in_the_polisher_are_named(study, data, tmp_path):
    frame = pd.read_csv(data / "production" / "polish.csv.gz")
    planted = frame.run.unique()[170::160]
    frame.loc[frame.run.isin(planted) & (frame.step == 4), "CENTER_AIR_BAG_PRESSURE"] *= 1.1
    frame.to_csv(tmp_path / "planted.csv", index=False)
    runs = study(tmp_path / "planted.csv")["runs"]
    leading = [
        run["causes"][0]["sensor"] for run in runs if run["run"] in planted and run["causes"]
    ]
    assert leading.count("CENTER_AIR_BAG_PRESSURE") >= len(planted) - 1


def test_a_group_too_wide_to_follow_in_the_memory_says_what_it_needs(study):
    random = np.random.default_rng(1)
    runs = [
        pd.DataFrame(random.normal(size=(3, 400)).round(3)).assign(run=f"r{at}", time=range(3))
        for at in range(300)
    ]
    [group] = study(runs, "--memory", "24M")["groups"]
    assert "following its 400 sensors needs about 3" in group["failure"]


def test_a_sensor_that_keeps_jumping_is_one_finding(study):
    runs = good_runs(480)
    for number, run in enumerate(runs):
        shift(run, "valve", 1, [0, 1, 2.2, 1.1, 0.1, 1.2, 2.1, 3][number // 60])
    [finding] = pressing(study(runs))
    assert finding["sensor"] == "valve"
    assert "lesser change" in finding["text"]
