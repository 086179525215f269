"""`changes` with its defaults: steps, drifts, resets, spreads and lots."""

import numpy as np
import pandas as pd
import pytest

RUNS, SERIES = 500, 60
PLACE = np.arange(RUNS)


@pytest.fixture
def changes(fabtrace, tmp_path):
    def run(columns, *flags):
        pd.DataFrame(columns).rename(columns=str).to_csv(tmp_path / "table.csv", index=False)
        return fabtrace.json("changes", "--table", tmp_path / "table.csv", *flags)

    return run


def noise(*shape, seed=1):
    return np.random.default_rng(seed).normal(size=shape or RUNS)


def told(result):
    found = [each for each in result["fused"] if each["significant"]]
    return [(each["kind"], each["after"]) for each in sorted(found, key=lambda each: each["after"])]


def about(place, within=2):
    return pytest.approx(place, abs=within)


def each_series(make):
    random = np.random.default_rng(3)
    return {f"f{index}": make(random) for index in range(SERIES)}


QUIET = {
    "white": lambda random: random.normal(size=RUNS),
    "correlated": lambda random: np.convolve(
        random.normal(size=RUNS + 39), 0.7 ** PLACE[:40], "valid"
    ),
    "heavy": lambda random: random.standard_t(3, RUNS),
    "drift": lambda random: random.normal(size=RUNS) + PLACE / 100,
    "spikes": lambda random: random.normal(size=RUNS) + 10 * (random.random(RUNS) < 0.01),
    "coarse": lambda random: np.round(0.3 * random.normal(size=RUNS)),
}


@pytest.mark.parametrize("kind", QUIET)
def test_noise_of_any_kind_is_not_cut(changes, kind):
    result = changes(each_series(QUIET[kind]))
    assert sum(len(feature["changes"]) for feature in result["features"]) <= 3
    assert told(result) == ([("drift", 0)] if kind == "drift" else [])


def test_steps_of_one_deviation_are_found(changes):
    result = changes(each_series(lambda random: random.normal(size=RUNS) + (PLACE >= 200)))
    places = [[change["after"] for change in feature["changes"]] for feature in result["features"]]
    assert sum(found == [about(200, 15)] for found in places) >= 0.95 * SERIES


@pytest.mark.parametrize("large", [3000 * (PLACE >= 50), PLACE / 2], ids=["step", "drift"])
def test_a_large_move_hides_no_small_step(changes, large):
    result = changes({"x": noise() + large + 4 * (PLACE >= 300)})
    assert ("step", about(300, 1)) in told(result)
    assert result["features"][0]["changes"][-1]["shift"] == about(4, 0.6)


def test_a_drift_has_its_runs_rate_and_total(changes):
    values = 50 + noise() / 5 + np.clip(PLACE - 100, 0, 200) / 40
    values[::7] = np.nan
    (change,) = changes({"x": values})["fused"]
    (move,) = change["moves"]
    assert (change["kind"], change["significant"]) == ("drift", True)
    assert (move["after"], move["until"]) == (about(100, 15), about(300, 15))
    assert (move["rate"], move["shift"]) == (about(2.5, 0.1), about(5, 0.5))


def test_one_reset_stands_between_two_drifts(changes):
    result = changes({"x": noise() + PLACE % 250 / 20})
    assert sorted(told(result)) == [("drift", 0), ("drift", 250), ("reset", 250)]


def test_a_sawtooth_is_one_pattern(changes):
    result = changes({"x": noise() + 6 * (PLACE % 100) / 100})
    (change,) = result["fused"]
    assert (change["kind"], change["moves"][0]["period"]) == ("sawtooth", about(100))
    teeth = result["features"][0]["sawtooth"]
    assert (teeth["resets"], teeth["size"]) == (about([100, 200, 300, 400]), about(-6, 0.5))


def test_a_change_of_spread_is_no_row_of_steps(changes):
    result = changes({"x": noise() * np.where(PLACE < 300, 1, 5)})
    assert told(result) == [("spread", about(300, 6))]
    (change,) = result["features"][0]["changes"]
    assert (change["level"], change["shift"]) == (about(1, 0.2), about(4, 1))


def test_a_few_odd_runs_are_an_excursion(changes):
    result = changes({"x": noise() + 20 * np.isin(PLACE, range(200, 204))})
    assert {change["kind"] for change in result["fused"]} == {"excursion"}
    assert told(result) == []


def test_known_lots_are_noise_and_hide_no_large_step(changes):
    lots = PLACE // 25
    values = noise() + 1.5 * noise(20, seed=2)[lots]
    assert told(changes({"lot": lots, "x": values})) == []
    assert told(changes({"x": values})) != []
    assert told(changes({"lot": lots, "x": values + 15 * (PLACE >= 260)})) == [("step", 260)]


def test_many_features_reveal_lots_that_are_not_named(changes):
    with_lots = each_series(
        lambda random: random.normal(size=RUNS) + random.normal(0, 0.5, 20)[PLACE // 25]
    )
    assert told(changes(with_lots)) == []


def test_a_long_history_has_all_its_steps_and_a_faint_one(changes):
    place = np.arange(30_000)
    ends = list(range(384, 10_000, 384))
    values = (
        noise(len(place))
        + 6 * (np.searchsorted(ends, place, "right") % 2)
        + 0.25 * (place >= 20_000)
    )
    assert told(changes({"x": values})) == [
        *(("step", about(end, 1)) for end in ends),
        ("step", about(20_000, 300)),
    ]
    (feature,) = changes({"x": values}, "--max-segments", 5)["features"]
    assert (len(feature["segments"]), "limit of 5" in feature["note"]) == (5, True)


@pytest.mark.parametrize(("scale", "offset"), [(1e-9, 0), (1e12, 0), (1, 1e9), (-1, 5)])
def test_units_do_not_matter(changes, scale, offset):
    assert told(changes({"x": offset + scale * (noise() + 5 * (PLACE >= 120))})) == [("step", 120)]


def test_a_setpoint_with_no_noise_has_its_steps(changes):
    assert told(changes({"x": np.repeat([70, 70.1, 95], [40, 30, 30])})) == [
        ("step", 40),
        ("step", 70),
    ]


def test_a_longer_step_is_reported_once_as_its_duration(fabtrace, tmp_path):
    lengths = np.where(np.arange(80) < 50, 20, 30) + np.arange(80) % 2
    frame = pd.DataFrame({"run": np.repeat(np.arange(80), lengths)})
    frame["time"] = frame.groupby("run").cumcount()
    frame[["a", "b"]] = noise(len(frame), 2)
    frame.assign(step=1, setpoint=5).to_csv(tmp_path / "runs.csv", index=False)
    (change,) = fabtrace.json("changes", tmp_path / "runs.csv")["fused"]
    assert [(move["feature"], move["shift"]) for move in change["moves"]] == [
        ("1/duration", about(10, 0.1))
    ]
