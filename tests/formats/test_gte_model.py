"""Version 1 of the GTE model and of a study's results, made from `runs` below."""

from pathlib import Path

import h5py
import pytest
from support.etch import flagged, good_runs, shift, write_runs

HERE = Path(__file__).parent
MODEL = HERE / "detector-gte-v1.h5"


@pytest.fixture
def runs(tmp_path):
    runs = good_runs(40)
    shift(runs[35], "flow", 1, 0.5)
    return write_runs(tmp_path / "runs.csv", runs)


@pytest.fixture
def training(tmp_path):
    return write_runs(tmp_path / "training.csv", good_runs(30))


def test_version_1_scores_like_a_new_fit(fabtrace, training, runs, tmp_path):
    fabtrace.run("fit", training, "-o", tmp_path / "new.h5")
    old, new = (
        fabtrace.json("score", runs, "--model", model)["runs"]
        for model in (MODEL, tmp_path / "new.h5")
    )
    for key in ("gte", "gte_limit", "level", "level_limit"):
        assert [run[key] for run in old] == pytest.approx([run[key] for run in new])
    assert "A35" in flagged(old)
    assert (old[35]["causes"][0]["sensor"], old[35]["causes"][0]["step"]) == ("flow", "1")


def test_version_1_can_be_requalified(fabtrace, training, tmp_path):
    outcome = fabtrace.json("requalify", training, "--model", MODEL, "-o", tmp_path / "next.h5")
    assert [group["passed"] for group in outcome["groups"]] == [True]


def test_study_results_keep_every_dataset_of_version_1(fabtrace, runs, tmp_path):
    fabtrace.run("study", runs, "-o", tmp_path / "out")
    with h5py.File(HERE / "study-v1.h5") as old, h5py.File(tmp_path / "out/results.h5") as new:
        names = []
        old.visit(names.append)
        assert {"run", "verdict", "gte"} <= set(names)
        for name in names:
            if isinstance(old[name], h5py.Dataset):
                assert (new[name].shape, new[name].dtype) == (old[name].shape, old[name].dtype)
