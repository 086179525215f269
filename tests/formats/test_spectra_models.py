"""Version 1 models, fitted by `fit` below: they must go on scoring as a new fit does."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

SAMPLES = {
    "detector-ocsvm-v1.h5": ("--method", "ocsvm", "--reduce", "pca", "--count", 2),
    "detector-pca-v1.h5": ("--method", "pca"),
}
HERE = Path(__file__).parent


@pytest.fixture(scope="module")
def spectra(fabtrace, tmp_path_factory):
    path = tmp_path_factory.mktemp("spectra") / "spectra.csv"
    fabtrace.run("synth", "spectra", "-o", path, "--wafers", 25, "--scans", 12, "--wavelengths", 3)
    return path


def fit(fabtrace, spectra, sample, path):
    fabtrace.run("fit", spectra, "--where", "fault=none", "-o", path, *SAMPLES[sample])


@pytest.mark.parametrize("sample", SAMPLES)
def test_version_1_scores_like_a_new_fit(fabtrace, spectra, tmp_path, sample):
    fit(fabtrace, spectra, sample, tmp_path / sample)
    old, new = (
        fabtrace.json("score", spectra, "--model", folder / sample)["runs"]
        for folder in (HERE, tmp_path)
    )
    assert [run["score"] for run in old] == pytest.approx([run["score"] for run in new], abs=1e-5)
    assert [run["verdict"] for run in old] == [run["verdict"] for run in new]
    assert {run["verdict"] for run in old} == {"ok", "out_of_limit"}


@pytest.mark.parametrize("sample", SAMPLES)
def test_an_array_of_the_wrong_size_or_content_is_refused(fabtrace, spectra, tmp_path, sample):
    with h5py.File(HERE / sample) as file:
        arrays = {
            name: item[:]
            for name, item in file["groups/0/model"].items()
            if isinstance(item, h5py.Dataset) and item.size > 0
        }
    assert len(arrays) >= 7
    for name, values in arrays.items():
        impossible = np.full_like(values, np.nan if values.dtype.kind == "f" else 99)
        for damaged in (values[1:], impossible):
            path = shutil.copy(HERE / sample, tmp_path / "damaged.h5")
            with h5py.File(path, "r+") as file:
                del file["groups/0/model"][name]
                file["groups/0/model"][name] = damaged
            assert "damaged.h5" in fabtrace.refuses("score", spectra, "--model", path), name
