import json

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.svm import OneClassSVM
from support.cube_files import write_cube

# A window of 0 leaves runs of equal length as they are.
UNWARPED = ("--method", "ocsvm", "--window", 0)


def wafers(count, seed, channels=6):
    random = np.random.default_rng(seed)
    shape = np.sin(np.linspace(0, 3, 12)[:, None] * np.arange(1, channels + 1))
    level = random.normal(size=(count, 1, 1))
    return 500 + 10 * shape + level + random.normal(size=(count, 12, channels))


@pytest.fixture
def fit(fabtrace, tmp_path):
    """Fits on a cube, and returns a function that scores cubes."""

    def fit_on(training, *options):
        model = tmp_path / "model.h5"
        done = fabtrace.run(
            "fit", write_cube(tmp_path / "good.csv", training), "-o", model, *UNWARPED, *options
        )

        def score(cube, *flags):
            path = write_cube(tmp_path / "new.csv", cube)
            return fabtrace.json("score", path, "--model", model, *flags)["runs"]

        score.warnings = done.stderr + done.stdout
        score.model = model
        return score

    return fit_on


def standardised(training, new):
    rows, new_rows = training.reshape(len(training), -1), new.reshape(len(new), -1)
    return ((x - rows.mean(0)) / rows.std(0, ddof=1) for x in (rows, new_rows))


def assert_like_scikit_learn(runs, training, new, nu=0.1, gamma="scale"):
    rows, new_rows = standardised(training, new)
    peer = OneClassSVM(nu=nu, gamma=gamma, tol=1e-9).fit(rows)
    expected = -peer.decision_function(new_rows) / (nu * len(rows))
    assert [run["score"] for run in runs] == pytest.approx(expected, abs=1e-4 * np.ptp(expected))


@pytest.mark.parametrize(("count", "nu"), [(5, 0.02), (60, 0.1), (60, 0.5), (41, 0.95), (800, 0.1)])
def test_scores_equal_scikit_learns(fit, count, nu):
    training = wafers(count, 0)
    new = np.concatenate([training[:5], wafers(20, 1) + np.linspace(0, 2, 20)[:, None, None]])
    assert_like_scikit_learn(fit(training, "--reduce", "none", "--nu", nu)(new), training, new, nu)


def test_a_given_gamma_is_used(fit):
    training, new = wafers(50, 0), wafers(20, 1)
    runs = fit(training, "--reduce", "none", "--gamma", 0.002)(new)
    assert_like_scikit_learn(runs, training, new, gamma=0.002)


def test_the_reductions_feed_the_svm(fabtrace, fit, tmp_path):
    training, new = wafers(50, 0), wafers(20, 1)
    for method in ("fsiv", "fsca"):
        runs = fit(training, "--reduce", method, "--count", 3)(new)
        chosen = fabtrace.json("select", tmp_path / "good.csv", "--method", method, "--count", 3)
        kept = [chosen["channels"].index(name) for name in chosen["selected"]]
        assert_like_scikit_learn(runs, training[..., kept], new[..., kept])
    axes = PCA(3).fit(training.reshape(-1, 6)).components_.T
    runs = fit(training, "--reduce", "pca", "--count", 3)(new)
    assert_like_scikit_learn(runs, training @ axes, new @ axes)


def test_components_of_wide_spectra_equal_a_full_decomposition(fit):
    random = np.random.default_rng(0)
    cube = (random.normal(size=(30, 4, 3)) * [9, 6, 3]) @ random.normal(size=(3, 450))
    cube += random.normal(size=cube.shape)
    axes = PCA(3, svd_solver="full").fit(cube[:20].reshape(-1, 450)).components_.T
    runs = fit(cube[:20], "--reduce", "pca", "--count", 3)(cube[20:])
    assert_like_scikit_learn(runs, cube[:20] @ axes, cube[20:] @ axes)


def test_the_linear_kernel_fits_a_sphere(fit):
    training, new = wafers(50, 0), wafers(20, 1)
    rows, new_rows = standardised(training, new)

    def kernel(a, b):
        return -((a[:, None] - b) ** 2).sum(-1) / (rows**2).sum(1).mean()

    peer = OneClassSVM(nu=0.1, kernel=kernel, tol=1e-9).fit(rows)
    runs = fit(training, "--reduce", "none", "--kernel", "linear")(new)
    expected = -peer.decision_function(new_rows) / 5
    assert [run["score"] for run in runs] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("count", [20, 200, 1000])
def test_the_limit_keeps_false_alarms_low(fit, count):
    training, new = wafers(count, 0), wafers(400, 1)

    def rate(runs):
        return np.mean([run["verdict"] != "ok" for run in runs])

    calibrated = fit(training, "--reduce", "none")(new)
    assert rate(calibrated) <= 0.04
    assert all((run["score"] > run["limit"]) == (run["verdict"] != "ok") for run in calibrated)
    assert rate(fit(training, "--reduce", "none", "--no-calibration")(new)) > 0.06


@pytest.mark.parametrize("reduction", ["none", "pca"])
def test_a_repeated_fault_is_named_and_alarms(fit, reduction):
    new = wafers(5, 1)
    new[1, :, 0] += 30
    new[2:, :, 3] -= 30
    runs = fit(wafers(60, 0), "--reduce", reduction)(new)
    assert [run["verdict"] for run in runs] == ["ok"] + ["out_of_limit"] * 4
    assert [run["causes"][0]["sensor"] for run in runs[1:]] == ["x1", "x4", "x4", "x4"]
    assert runs[4]["causes"][0]["shift"] == pytest.approx(-30, abs=3)
    assert runs[4]["alarm"] and not any(run["alarm"] for run in runs[:3])


def test_scoring_one_at_a_time_equals_scoring_together(fit):
    new = wafers(4, 1)
    new[:, :, 3] += 30
    score = fit(wafers(30, 0))
    together = score(new)
    apart = [score(run[None], "--update-model", score.model)[0] for run in new]
    assert [run["alarm"] for run in apart] == [run["alarm"] for run in together] == [0, 0, 1, 1]
    assert [run["score"] for run in apart] == pytest.approx([run["score"] for run in together])


def test_a_wild_reading_is_out_of_limit(fit):
    new = wafers(1, 1)
    new[0, 5, 2] = 1e99
    (run,) = fit(wafers(30, 0))(new)
    assert (run["verdict"], run["causes"][0]["sensor"]) == ("out_of_limit", "x3")


@pytest.mark.parametrize("reduction", ["fsiv", "pca", "none"])
def test_constant_and_identical_channels(fit, reduction):
    def spoiled(cube):
        cube[..., 0], cube[..., 1] = 7, cube[..., 2]
        return cube

    score = fit(spoiled(wafers(40, 0)), "--reduce", reduction)
    assert ("rank 4" in score.warnings) == (reduction != "none")
    new = spoiled(wafers(2, 1))
    new[1, 4, 0] = 8
    quiet, moved = score(new)
    assert quiet["verdict"] == moved["verdict"] == "ok"
    assert "x1 was always 7" in moved["notes"][0]


@pytest.mark.parametrize("reduction", ["fsca", "pca"])
def test_a_progress_sensor_steers_without_being_chosen(fabtrace, tmp_path, reduction):
    cube = wafers(20, 0)
    cube[..., 5] = np.arange(12) / 100
    path, model = write_cube(tmp_path / "x.csv", cube), tmp_path / "model.h5"
    options = ("--method", "ocsvm", "--reduce", reduction, "--count", 2)
    scores = []
    for alignment in (("--progress-sensor", "x6"), ("--window", 0)):
        fabtrace.run("fit", path, "-o", model, *options, *alignment)
        scores.append(
            [run["limit"] for run in fabtrace.json("score", path, "--model", model)["runs"]]
        )
    assert scores[0] == pytest.approx(scores[1])


def test_refusals_name_the_cause(fabtrace, fit, tmp_path):
    score = fit(wafers(10, 0))
    call = ("fit", tmp_path / "good.csv", "-o", tmp_path / "other.h5", *UNWARPED)
    for nu in (0, 1, -0.5, 1.5):
        assert f"--nu is {nu}" in fabtrace.refuses(*call, f"--nu={nu}")
    assert "--gamma is 0" in fabtrace.refuses(*call, "--gamma", 0)
    other = write_cube(
        tmp_path / "other.csv", wafers(2, 1), names=["x1", "x2", "x3", "x4", "x5", "y"]
    )
    assert "x6" in fabtrace.refuses("score", other, "--model", score.model)


def test_only_fsiv_sees_the_clamped_isolated_line(fabtrace, tmp_path):
    store, model = tmp_path / "spectra.h5", tmp_path / "model.h5"
    fabtrace.run("synth", "spectra", "-o", store)
    truth = json.loads((tmp_path / "spectra.truth.json").read_text())
    line, clamped = truth["isolated_line"], {}
    for method in ("fsiv", "fsca"):
        selected = fabtrace.json("select", store, "--method", method)["selected"]
        assert (line in selected) == (method == "fsiv")
        options = ("--method", "ocsvm", "--reduce", method, "--where", "fault=none")
        fabtrace.run("fit", store, "-o", model, *options)
        (clamped[method],) = fabtrace.json(
            "score", store, "--model", model, "--where", "fault=clamped"
        )["runs"]
    assert clamped["fsiv"]["verdict"] == "out_of_limit"
    assert clamped["fsiv"]["causes"][0]["sensor"] == line
    assert abs(clamped["fsiv"]["causes"][0]["shift"]) == pytest.approx(285 - 100, abs=40)
    assert clamped["fsca"]["verdict"] == "ok"
