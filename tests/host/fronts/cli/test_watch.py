"""`watch`: cleaning, the detectors and the forecasts."""

import json

import numpy as np
import pandas as pd
import pytest

DETECTORS = ["difference", "possibilistic", "autoregressive"]


def parse(text, event=None, kind=None):
    events = [json.loads(line) for line in text.splitlines()]
    return [
        each
        for each in events
        if event in (None, each["event"]) and kind in (None, each.get("kind"))
    ]


@pytest.fixture
def watch(fabtrace):
    def run(columns, *flags, event="change", kind=None):
        table = pd.DataFrame(columns).to_csv(index=False)
        return parse(fabtrace.run("watch", "-", *flags, input=table).stdout, event, kind)

    return run


def noise(count, seed=1):
    return np.random.default_rng(seed).normal(size=count)


def step(count, at, size):
    return size * (np.arange(count) >= at)


def test_finds_the_generated_changes(fabtrace, tmp_path):
    found, false = [], []
    for seed in range(1, 11):
        fabtrace.run("synth", "stream", "-o", tmp_path / "s.csv", "--seed", seed)
        truth = pd.read_csv(tmp_path / "s.truth.csv")
        raised = [
            each["index"]
            for each in parse(fabtrace.run("watch", tmp_path / "s.csv").stdout, "change")
        ]
        spans = zip(truth.after, truth.after + truth.length + 125, strict=True)
        found.append(sum(any(first <= at <= last for at in raised) for first, last in spans))
        false.append(len(raised) - found[-1])
    assert (len(pd.read_csv(tmp_path / "s.csv")), len(truth)) == (113_579, 14)
    assert np.median(found) >= 13
    assert np.median(false) <= 1


@pytest.mark.parametrize("detector", DETECTORS)
def test_one_change_gives_one_event_in_its_own_column(watch, detector):
    columns = {"quiet": noise(16_000, 2), "moved": noise(16_000) - step(16_000, 12_000, 5)}
    (event,) = watch(columns, "--detector", detector)
    assert (event["column"], event["direction"]) == ("moved", "down")
    assert 12_000 <= event["index"] <= 12_300


def test_a_given_threshold_follows_the_published_rule(watch):
    values = noise(600) + step(600, 300, 3)
    smoothed = pd.Series(values).rolling(10).mean()
    difference = (smoothed - smoothed.shift(40)).abs()
    (event,) = watch({"x": values}, "--smooth", 10, "--lag", 40, "--threshold", 2)
    assert event["index"] == (difference >= 2).idxmax()
    assert event["statistic"] == pytest.approx(difference[event["index"]])


def test_the_possibilistic_index_is_where_the_triangles_cross(watch):
    values = noise(500) + step(500, 400, 2)
    flags = ("--detector", "possibilistic", "--smooth", 1, "--short-window", 50, "--spike-limit", 0)
    event = watch({"x": values}, *flags, "--threshold", 0.5)[0]
    whole = values[: event["index"] + 1]
    recent = whole[-50:]
    top, foot = whole[whole > whole.mean()].mean(), recent[recent < recent.mean()].mean()
    height = (top - foot) / (top - whole.mean() + recent.mean() - foot)
    assert event["statistic"] == pytest.approx(height)
    assert 0.45 < height <= 0.5


def test_false_alarms_come_at_the_stated_rate(watch):
    events = watch(
        {f"x{seed}": noise(25_000, seed) for seed in range(8)}, "--false-alarm-rate", 3e-4
    )
    assert 0.5 < len(events) / (200_000 * 3e-4) < 1.5


def test_changes_in_the_opening_stretch_are_found_and_not_learnt(watch):
    values = noise(3000) + step(3000, 60, 50) + step(3000, 1200, 10) + step(3000, 2500, 3)
    assert [event["index"] // 100 for event in watch({"x": values})] == [12, 25]


def test_invalid_readings_are_no_changes(watch):
    values = 100 + noise(6000)
    values[[0, 2000, 2001, 2500]] = [9999, 0, 0, 1e308]
    values[3000:3500] = np.nan
    values[4000:4100] = -1
    assert watch({"x": values, "y": 1}, "--valid-min", "x=0") == []
    events = watch({"x": values, "y": 1}, kind="level")
    assert [event["direction"] for event in events] == ["down", "up"]


def test_scale_offset_and_rounding(watch):
    values = noise(5000) + step(5000, 3000, 4)
    flicker = (noise(5000) > 3) + step(5000, 3000, 1)
    columns = {"a": values, "b": values * 1e-9, "c": values + 1e9, "d": flicker, "flat": 0.1}
    events = watch(columns)
    assert sorted(event["column"] for event in events) == ["a", "b", "c", "d"]
    assert len({event["index"] for event in events if event["column"] != "d"}) == 1


def test_trend_gives_the_time_to_the_limit(watch):
    rows = np.arange(4000)
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta(2 * rows, unit="s")
    values = 0.001 * rows + 0.1 * noise(4000)
    last = watch({"time": time, "x": values}, "--usl", 10, event="forecast", kind="trend")[-1]
    assert (last["index"], last["limit"], last["time"]) == (3999, 10, str(time[-1]))
    assert last["slope"] == pytest.approx((values[2000:].mean() - values[:2000].mean()) / 2000)
    assert last["rows_to_limit"] == pytest.approx(6000, rel=0.01)
    assert last["seconds_to_limit"] == pytest.approx(2 * last["rows_to_limit"])


def test_trend_is_refitted_on_a_change_and_on_error(watch):
    values = (
        noise(14_000) + step(14_000, 4500, 6) + np.maximum(np.arange(14_000) - 10_000, 0) / 1000
    )
    trends = watch({"x": values}, "--usl", 20, event="forecast", kind="trend")
    (after_change,) = (each for each in trends if each["cause"] == "change")
    assert after_change["level"] == pytest.approx(6, abs=0.3)
    assert 10_000 < next(each["index"] for each in trends if each["cause"] == "error") < 11_000
    assert all(each["limit"] is None for each in trends if each["index"] < 10_000)
    assert trends[-1]["limit"] == 20


def test_cpk_and_its_linguistic_forecast(watch):
    blocks = noise(9000).reshape(30, 300) * (1 + 0.4 * np.sin(np.arange(30) / 2))[:, None]
    flags = ("--lsl", -5, "--usl", 6, "--spike-limit", 0)
    events = watch({"x": blocks.ravel()}, *flags, event="forecast", kind="cpk")
    mean = blocks.mean(1)
    cpk = np.minimum(6 - mean, mean + 5) / (3 * blocks.std(1, ddof=1))
    assert [event["cpk"] for event in events] == pytest.approx(cpk)

    knots, scale = np.quantile(cpk, [0, 0.25, 0.5, 0.75, 1]), np.arange(-2, 3)
    labels = np.interp(cpk, knots, scale)
    inputs = np.c_[labels[2:], labels[:-2], np.ones(28)]
    weights = np.linalg.lstsq(inputs[:-3], labels[5:], rcond=None)[0]
    assert events[-1]["forecast"] == pytest.approx(np.interp(inputs[-1] @ weights, scale, knots))
    assert events[0]["forecast"] is None


@pytest.mark.parametrize(
    "flags", ["--lag 0", "--far-lag 5", "--lsl 2 --usl 1", "--threshold y=1", "--threshold high"]
)
def test_refuses_impossible_options(fabtrace, flags):
    message = fabtrace.run("watch", "-", *flags.split(), input="x\n1\n", code=2).stderr
    assert flags.split()[0] in message


def test_mixed_chambers_are_warned_of_and_can_be_told_apart(fabtrace, watch):
    own = noise(3000) + np.repeat([0, 10], 1500)
    mixed = {
        "chamber": ["A", "B"] * 3000,
        "depth": np.column_stack([own, 500 + noise(3000, 2)]).ravel(),
    }
    alone = watch({"depth": own}, "--threshold", 5)
    assert len(alone) == 1
    assert watch(mixed, "--threshold", 5, "--where", "chamber=A") == alone
    told = fabtrace.run("watch", "-", input=pd.DataFrame(mixed).to_csv(index=False)).stderr
    assert "--where chamber=A" in told


def test_a_gauge_that_freezes_is_told_once_and_a_setpoint_never(watch):
    flow = np.r_[noise(1500), np.full(2000, 0.013), noise(1500, 2)]
    columns = {"flow": flow, "setpoint": np.arange(5000) // 40 % 3 * (np.arange(5000) < 3000)}
    (event,) = watch(columns, kind="frozen")
    assert (event["column"], event["level"], event["index"]) == ("flow", 0.013, 1550)
    assert watch({"coarse": np.round(noise(50_000))}, kind="frozen") == []


def test_a_freeze_is_told_across_a_saved_state(watch, tmp_path):
    state = ("--state", tmp_path / "state.h5")
    assert watch({"flow": np.r_[noise(500), np.ones(30)]}, *state, kind="frozen") == []
    assert len(watch({"flow": np.ones(30)}, *state, kind="frozen")) == 1
