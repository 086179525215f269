"""`fabtrace import` against pandas.read_csv, on a generated export of 1 GB."""

import sys
import tempfile
from pathlib import Path

import harness

# isort: split
import h5py
import numpy as np
import pandas as pd

FILE_BYTES = 100 << 20 if harness.QUICK else 1 << 30
SENSORS = 20
SAMPLES = 200
DIFFERENT_RUNS = 64


def write_export(path: Path) -> None:
    """Readings of six significant digits over five orders of magnitude, under new run ids."""
    generator = np.random.default_rng(1)
    scale = 10.0 ** generator.integers(-1, 4, SENSORS)
    bodies = []
    for _ in range(DIFFERENT_RUNS):
        values = scale * generator.normal(5, 2, (SAMPLES, SENSORS))
        bodies.append(
            [
                f"{0.5 * sample},{1 + sample // 40}," + ",".join(f"{x:.6g}" for x in row) + "\n"
                for sample, row in enumerate(values)
            ]
        )
    with path.open("w") as file:
        names = ",".join(f"sensor_{sensor}" for sensor in range(SENSORS))
        size = file.write(f"run,chamber,time,step,{names}\n")
        run = 0
        while size < FILE_BYTES:
            key = f"W{run:06},PM{run % 4},"
            size += file.write(key + key.join(bodies[run % DIFFERENT_RUNS]))
            run += 1


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as folder:
        export, store = Path(folder, "export.csv"), Path(folder, "store.h5")
        write_export(export)
        theirs = harness.timed(
            lambda: pd.read_csv(export), 2, warm_up=lambda: pd.read_csv(export, nrows=1000)
        )
        ours = harness.run_program("import", export, "-o", store, repeats=2)
        with h5py.File(store) as file:
            # pandas' default parser may be off in the last bit.
            expected = theirs.value.iloc[:, 4:].to_numpy()
            assert file["values"].shape == expected.shape
            for first in range(0, len(expected), 1 << 18):
                rows = slice(first, first + (1 << 18))
                assert np.allclose(file["values"][rows], expected[rows], rtol=1e-14, atol=0)
            assert list(file["run"].asstr()) == list(theirs.value["run"].unique())
    megabytes = ours.peak_bytes / 1e6
    return [
        harness.speedup("import, against pandas.read_csv", ours.seconds, theirs.seconds, 2),
        harness.speedup("import, in CPU seconds", ours.cpu_seconds, theirs.cpu_seconds),
        harness.Result(
            "import, memory over 300 MB", megabytes / 300, 1, True, f"{megabytes:.0f} MB"
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
