"""`fabtrace import` against pandas.read_parquet and a write with h5py, on 1 GB of values."""

import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import harness

# isort: split
import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

VALUE_BYTES = 100 << 20 if harness.QUICK else 1 << 30
SENSORS = [f"sensor_{sensor}" for sensor in range(20)]
SAMPLES = 200
ROUNDS = 1 if harness.QUICK else 3


def write_export(path: Path) -> None:
    """As pyarrow writes by default: Snappy, and row groups of 2^20 rows."""
    generator = np.random.default_rng(1)
    runs = -(-VALUE_BYTES // (8 * len(SENSORS) * SAMPLES))
    run, sample = np.divmod(np.arange(runs * SAMPLES), SAMPLES)
    columns = {
        "run": pa.array([f"W{number:06}" for number in range(runs)]).take(run),
        "chamber": pa.array([f"PM{number}" for number in range(4)]).take(run % 4),
        "time": 0.5 * sample,
        "step": 1 + sample // 40,
    }
    readings = {name: generator.normal(5, 2, len(run)).round(5) for name in SENSORS}
    pq.write_table(pa.table(columns | readings), path)


def convert_with_pandas(export: Path, output: Path) -> None:
    """The numbers alone, in the store's layout. Like a store, the file ends up on the disk."""
    frame = pd.read_parquet(export)
    with h5py.File(output, "w") as file:
        file["values"] = frame[SENSORS].to_numpy()
        file["time"] = frame["time"].to_numpy()
        file["step"] = frame["step"].to_numpy(np.int32)
    with output.open("rb") as written:
        os.fsync(written.fileno())


def time_pandas(export: Path, output: Path) -> harness.Timing[None]:
    """Without the start of the interpreter and its imports."""
    return harness.timed(lambda: convert_with_pandas(export, output), 1, lambda: None)


def start_afresh(output: Path) -> None:
    """A virtual machine gives back freed memory after a while, and it is then slower to use. So
    each side runs in a new process, and neither is left the pages that the other has just freed."""
    output.unlink(missing_ok=True)
    os.sync()
    time.sleep(0 if harness.QUICK else 5)


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as folder:
        export, store, plain = (Path(folder, name) for name in ("a.parquet", "a.h5", "plain.h5"))
        write_export(export)
        ours, theirs = [], []
        # In turns, so that other work on the machine slows both alike.
        for _ in range(ROUNDS):
            start_afresh(plain)
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                theirs.append(process.submit(time_pandas, export, plain).result())
            start_afresh(store)
            ours.append(harness.run_program("import", export, "-o", store))
        with h5py.File(store) as file, h5py.File(plain) as expected:
            assert file["values"].shape == expected["values"].shape
            for first in range(0, len(expected["values"]), 1 << 18):
                rows = slice(first, first + (1 << 18))
                assert np.array_equal(file["values"][rows], expected["values"][rows])
                assert np.array_equal(file["time"][rows], expected["time"][rows])
    megabytes = max(run.peak_bytes for run in ours) / 1e6
    return [
        harness.speedup(
            "Parquet import, against pandas and h5py",
            min(run.seconds for run in ours),
            min(run.seconds for run in theirs),
            1,
        ),
        harness.speedup(
            "Parquet import, in CPU seconds",
            min(run.cpu_seconds for run in ours),
            min(run.cpu_seconds for run in theirs),
        ),
        harness.Result(
            "Parquet import, memory over 400 MB", megabytes / 400, 1, True, f"{megabytes:.0f} MB"
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
