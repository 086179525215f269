"""`changes` on traces: features, phases, quality figures and real data."""

import numpy as np
import pandas as pd
import pytest

RUNS, SAMPLES, CHANGE = 60, 20, 35


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    """From run 35 on, pressure is 2 higher in step 2 and power is rougher in step 1."""
    random = np.random.default_rng(1)
    run, sample = np.divmod(np.arange(RUNS * SAMPLES), SAMPLES)
    step, late = 1 + sample // 10, run >= CHANGE
    frame = pd.DataFrame(
        {
            "wafer": [f"w{index}" for index in run],
            "start": pd.Timestamp("2024-03-01") + pd.to_timedelta(run, unit="h"),
            "time": sample * 0.5,
            "step": step,
            "pressure": 50 + 2 * (late & (step == 2)) + random.normal(0, 0.3, len(run)),
            "power": 3 * (late & (step == 1)) * (-1) ** sample + random.normal(0, 0.3, len(run)),
        }
    )
    frame = frame[(frame.wafer != "w9") | (frame.time < 2)]
    path = tmp_path_factory.mktemp("changes") / "traces.csv"
    frame.to_csv(path, index=False)
    return path


def moved(change):
    return {move["feature"]: move for move in change["moves"] if move["kind"] == "step"}


def test_names_the_run_date_sensors_steps_and_sizes(fabtrace, traces):
    (change,) = fabtrace.json("changes", traces)["fused"]
    assert (change["after"], change["run"]) == (CHANGE, "w35")
    assert change["start"] == "2024-03-02T11:00:00Z"
    assert set(moved(change)) == {"pressure/2/mean", "pressure/2/median", "power/1/arc_length"}

    frame = pd.read_csv(traces).query("wafer != 'w9'")
    late = frame.wafer.str[1:].astype(int) >= CHANGE
    means = frame[frame.step == 2].groupby(late).pressure.mean()
    assert moved(change)["pressure/2/mean"]["shift"] == pytest.approx(
        means[True] - means[False], rel=0.01
    )
    before = frame[(frame.step == 1) & ~late].groupby("wafer")
    arc = np.hypot(before.time.diff(), before.power.diff()).sum() / before.ngroups
    assert moved(change)["power/1/arc_length"]["level"] == pytest.approx(arc, rel=0.01)


def test_text_and_exit_code(fabtrace, traces):
    done = fabtrace.run("changes", traces, "--fail-on-alarm", code=3)
    assert "1 significant change in 60 runs" in done.stdout
    assert "pressure/2/mean: +" in done.stdout
    assert "w9" in done.stderr


def test_phases_replace_steps(fabtrace, traces):
    flags = ("--phase", "late=6..", "--phase", "all=1,2", "--no-arc-lengths", "--no-medians")
    (change,) = fabtrace.json("changes", traces, *flags)["fused"]
    shifts = {name: move["shift"] for name, move in moved(change).items()}
    assert shifts == pytest.approx({"pressure/late/mean": 2, "pressure/all/mean": 1}, abs=0.1)
    assert "'3'" in fabtrace.refuses("changes", traces, "--phase", "x=3")


def test_quality_is_set_beside_the_sensors(fabtrace, traces, tmp_path):
    measured = np.arange(0, RUNS, 2)
    depth = 100 - 5 * (measured >= CHANGE) + np.random.default_rng(2).normal(0, 0.2, len(measured))
    quality = pd.DataFrame({"wafer": [f"w{index}" for index in measured], "depth": depth})
    quality[::-1].to_csv(tmp_path / "depth.csv", index=False)
    result = fabtrace.json("changes", traces, "--quality", tmp_path / "depth.csv")
    assert [change["after"] for change in result["quality"][0]["changes"]] == [36]
    assert result["fused"][0]["quality"] == [
        {"name": "depth", "shift": pytest.approx(-5, abs=0.2), "nearest_change": 36}
    ]
    quality.assign(wafer=measured).to_csv(tmp_path / "other.csv", index=False)
    assert "same ids" in fabtrace.refuses("changes", traces, "--quality", tmp_path / "other.csv")


def test_threads_and_memory_do_not_matter(fabtrace, traces):
    one = fabtrace.json("changes", traces, "--threads", 1)
    assert one == fabtrace.json("changes", traces, "--threads", 3, "--memory", "16K")


def test_finds_the_campaigns_of_a_real_etcher(fabtrace, data):
    path = data / "lam9600/machine.csv"
    campaigns = pd.read_csv(path).query("fault == 'none'").groupby("experiment").wafer.nunique()
    flags = ("--where", "fault=none", "--chamber", "none", "--ignore", "experiment")
    strongest = fabtrace.json("changes", path, *flags)["fused"][:2]
    found = sorted(change["after"] for change in strongest)
    assert found == pytest.approx(list(campaigns.cumsum()[:2]), abs=2)
    assert all(change["significant"] for change in strongest)
