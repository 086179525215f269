"""`select` on 200,000 spectra of 2,000 channels, against NumPy's one X'X of the same.

It needs 3.2 GB of temporary disk, and as much memory for NumPy.
"""

import json
import sys
import tempfile
from pathlib import Path

import h5py
import harness
import numpy as np
from numpy.typing import NDArray

WAFERS, SCANS, CHANNELS = 1000, 200, 2000
COUNT, FSCA_COUNT = 14, 7


def fsiv(gram: NDArray[np.float64]) -> list[int]:
    chosen: list[int] = []
    for rank in range(COUNT):
        errors = gram.diagonal().copy()
        errors[chosen] = np.inf
        merit = (gram**2).sum(0) / errors if rank < FSCA_COUNT else gram.diagonal()
        chosen.append(int(merit.argmax()))
        column = gram[chosen[-1]]
        gram = gram - np.outer(column, column / column[chosen[-1]])
    return chosen


def generate_and_select(store: Path, wafers: int) -> harness.ProgramRun:
    size = ("--wafers", wafers, "--scans", SCANS, "--wavelengths", CHANNELS - 1)
    harness.run_program("synth", "spectra", "-o", store, *size)
    return harness.run_program(
        "select", store, "--json", "--backend", "cpu", "--threads", 1, repeats=2
    )


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "spectra.h5"
        tenth = generate_and_select(store, WAFERS // 10)
        ours = generate_and_select(store, WAFERS)
        with h5py.File(store) as file:
            x = file["values"][:]
    x -= x.mean(0)
    theirs = harness.timed(lambda: x.T @ x, 2, lambda: x[:1000].T @ x[:1000])

    result = json.loads(ours.stdout)
    assert result["selected"] == [result["channels"][index] for index in fsiv(theirs.value)]
    return [
        harness.Result(
            "select, 14 of 2,000 channels from 200,000 spectra: time over NumPy's X'X",
            ours.cpu_seconds / theirs.cpu_seconds,
            goal=1.5,
            at_most=True,
            detail=f"{ours.cpu_seconds:.3g} s with reading, against {theirs.cpu_seconds:.3g} s",
        ),
        harness.Result(
            "select: peak memory for 200,000 spectra over that for 20,000",
            ours.peak_bytes / tenth.peak_bytes,
            goal=1.1,
            at_most=True,
            detail=f"{ours.peak_bytes >> 20} MiB against {tenth.peak_bytes >> 20} MiB",
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
