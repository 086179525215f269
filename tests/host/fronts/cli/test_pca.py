import numpy as np
import pytest
from scipy.stats import chi2
from support.cube_files import write_cube

# A window of 0 leaves runs of equal length as they are.
UNWARPED = ("--method", "pca", "--window", 0)


def etches(count, seed):
    """Five sensors that follow two shapes, with noise."""
    random = np.random.default_rng(seed)
    shapes = np.stack([np.sin(np.linspace(0, 6, 20)), np.linspace(-1, 1, 20)], axis=-1)
    latent = 5 * shapes + random.normal(size=(count, 20, 2)) / 2
    mixing = np.array([[1, 1, 0.5, 0, -1], [0, 0.5, 1, 1, 1]])
    return 100 + latent @ mixing + random.normal(size=(count, 20, 5)) / 5


def moments(cube):
    rows = cube.reshape(-1, cube.shape[-1])
    return rows.mean(0), np.cov(rows.T)


def expected_peaks(mean, covariance, baseline, new, components, ewma):
    """Each new run's largest T2 and SPE, as multiples of the instant's limit."""
    deviation = np.sqrt(covariance.diagonal())
    variances, axes = np.linalg.eigh(covariance / np.outer(deviation, deviation))

    def indices(cube):
        scores = (cube - mean) / deviation @ axes
        for instant in range(1, cube.shape[1]):
            scores[:, instant] = ewma * scores[:, instant] + (1 - ewma) * scores[:, instant - 1]
        t2 = (scores**2 / variances)[..., -components:].sum(-1)
        return np.stack([t2, (scores[..., :-components] ** 2).sum(-1)])

    m, v = indices(baseline).mean(1), indices(baseline).var(1, ddof=1)
    limits = v / (2 * m) * chi2.isf(1e-3, 2 * m**2 / v)
    return (indices(new) / limits[:, None]).max(-1)


def peaks(runs):
    return np.array([[run[name] for run in runs] for name in ("t2", "spe")])


class Chamber:
    def __init__(self, fabtrace, folder):
        self.fabtrace, self.data, self.model = fabtrace, folder / "runs.csv", folder / "model.h5"

    def fit(self, cube, *options):
        return self.fabtrace.run(
            "fit", write_cube(self.data, cube), "-o", self.model, *UNWARPED, *options
        )

    def score(self, cube):
        return self.fabtrace.json("score", write_cube(self.data, cube), "--model", self.model)[
            "runs"
        ]

    def requalify(self, cube):
        old, self.model = self.model, self.model.with_name("updated.h5")
        call = ("requalify", write_cube(self.data, cube), "--model", old, "-o", self.model)
        return self.fabtrace.json(*call)["groups"][0]


@pytest.fixture
def chamber(fabtrace, tmp_path):
    return Chamber(fabtrace, tmp_path)


@pytest.mark.parametrize(
    ("options", "components", "ewma"),
    [((), 2, 0.3), (("--components", 3, "--ewma", 1), 3, 1), (("--explained-variance", 1), 4, 0.3)],
)
def test_t2_and_spe_equal_a_plain_statement(chamber, options, components, ewma):
    training, new = etches(40, 0), etches(10, 1)
    chamber.fit(training, *options)
    expected = expected_peaks(*moments(training), training, new, components, ewma)
    assert peaks(chamber.score(new)) == pytest.approx(expected, rel=1e-6)


def test_good_runs_pass_and_a_broken_correlation_is_named(chamber):
    chamber.fit(etches(60, 0))
    assert np.mean([run["verdict"] != "ok" for run in chamber.score(etches(300, 1))]) < 0.06
    faulty = etches(3, 2)
    faulty[:, 8:14, 3] += 4
    runs = chamber.score(faulty)
    assert [run["alarm"] for run in runs] == [False, False, True]
    for run in runs:
        assert run["spe"] > run["spe_limit"] and run["score"] > run["limit"]
        assert run["causes"][0]["sensor"] == "x4" and run["causes"][0]["shift"] > 0


def test_the_recursive_update_takes_in_a_maintenance(chamber):
    offset = np.array([0, 3, 0, 0, 0])
    before, after, new = etches(40, 0), etches(20, 1) + offset, etches(30, 2) + offset
    chamber.fit(before, "--components", 2, "--forgetting", 0.7)
    assert all(run["verdict"] == "out_of_limit" for run in chamber.score(new))

    assert "not tested" in chamber.requalify(after)["note"]

    runs = chamber.score(new)
    assert sum(run["verdict"] != "ok" for run in runs) <= 2
    (old_mean, old), (new_mean, recent) = moments(before), moments(after)
    moved = new_mean - old_mean
    covariance = 0.3 * old + 0.7 * recent + 0.21 * np.outer(moved, moved)
    expected = expected_peaks(old_mean + 0.7 * moved, covariance, after, new, 2, 0.3)
    assert peaks(runs) == pytest.approx(expected, rel=1e-6)


def test_constant_and_identical_sensors_and_too_many_components(chamber):
    cube = etches(32, 0)
    cube[..., 0], cube[..., 1] = 0.1, cube[..., 2]
    done = chamber.fit(cube[:30], "--components", 5)
    assert "rank 3" in done.stderr + done.stdout
    cube[31, :, 1] += 1
    assert [run["verdict"] for run in chamber.score(cube[30:])] == ["ok", "out_of_limit"]


@pytest.mark.parametrize(
    "flag", ["--components", "--explained-variance", "--pca-alpha", "--ewma", "--forgetting"]
)
def test_an_option_out_of_range_is_named(fabtrace, tmp_path, flag):
    path = write_cube(tmp_path / "runs.csv", etches(6, 0))
    assert f"{flag} is 0" in fabtrace.refuses(
        "fit", path, "-o", tmp_path / "m.h5", *UNWARPED, flag, 0
    )
