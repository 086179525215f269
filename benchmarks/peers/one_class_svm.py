"""The one-class SVM against scikit-learn's, on 3,000 wafers of 165 scans and 14 channels."""

import json
import sys
import tempfile
from pathlib import Path

import h5py
import harness
import numpy as np
from numpy.typing import NDArray
from sklearn.svm import OneClassSVM

WAFERS, SCANS, CHANNELS = 3000, 165, 14
NU = 0.1


def peer_scores(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    standardised = (rows - rows.mean(0)) / rows.std(0, ddof=1)
    model = OneClassSVM(nu=NU, gamma="scale", cache_size=1000).fit(standardised)
    scores: NDArray[np.float64] = -model.decision_function(standardised) / (NU * len(rows))
    return scores


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as folder:
        store, model = Path(folder) / "spectra.h5", Path(folder) / "model.h5"
        size = ("--wafers", WAFERS, "--scans", SCANS, "--wavelengths", CHANNELS - 1)
        harness.run_program("synth", "spectra", "-o", store, *size)
        with h5py.File(store) as file:
            rows = file["values"][:].reshape(WAFERS, SCANS * CHANNELS)
        # A window of 0 leaves runs of equal length as they are, so both sides see the same rows.
        method = ("--method", "ocsvm", "--reduce", "none", "--window", 0)
        cpu = ("--backend", "cpu", "--threads", 1)
        fit = harness.run_program("fit", store, "-o", model, *method, *cpu, repeats=3)
        score = harness.run_program("score", store, "--model", model, "--json", *cpu, repeats=3)
    theirs = harness.timed(lambda: peer_scores(rows), 2, lambda: peer_scores(rows[:100]))
    ours = harness.run_benchmark("spectra", f"^ocsvm/cpu/{WAFERS}/")

    tolerance = 1e-3 * np.ptp(theirs.value)
    scores = [run["score"] for run in json.loads(score.stdout)["runs"]]
    np.testing.assert_allclose(scores, theirs.value, rtol=0, atol=tolerance)
    np.testing.assert_allclose(
        [ours.value[f"{name}_score"] for name in ("least", "mean", "greatest")],
        [theirs.value.min(), theirs.value.mean(), theirs.value.max()],
        rtol=0,
        atol=tolerance,
    )
    name = "One-class SVM, 3,000 x 2,310"
    return [
        harness.speedup(f"{name}: fit and score", ours.cpu_seconds, theirs.cpu_seconds, goal=5),
        harness.speedup(
            f"{name}: whole commands, calibration included",
            fit.cpu_seconds + score.cpu_seconds,
            theirs.cpu_seconds,
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
