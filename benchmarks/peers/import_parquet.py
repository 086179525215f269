"""`fabtrace import` against pandas.read_parquet and a write with h5py, on 1 GB of values."""

import os
import sys
import tempfile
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
REPEATS = 1 if harness.QUICK else 4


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


def time_once(export: Path, output: Path) -> harness.Timing[None]:
    return harness.timed(lambda: convert_with_pandas(export, output), 1, lambda: None)


def time_in_new_processes(export: Path, output: Path) -> harness.Timing[None]:
    """As a script would run, less the start of the interpreter and its imports."""
    timings = []
    for _ in range(1 + REPEATS):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            timings.append(process.submit(time_once, export, output).result())
    return min(timings, key=lambda timing: timing.seconds)


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as folder:
        export, store, plain = (Path(folder, name) for name in ("a.parquet", "a.h5", "plain.h5"))
        write_export(export)
        # Each side is warmed up and repeated without a pause: in a virtual machine, memory that
        # was not in use just before can be several times slower.
        again = harness.timed(lambda: convert_with_pandas(export, plain), REPEATS)
        theirs = time_in_new_processes(export, plain)
        ours = harness.run_program("import", export, "-o", store, repeats=1 + REPEATS)
        with h5py.File(store) as file, h5py.File(plain) as expected:
            assert file["values"].shape == expected["values"].shape
            for first in range(0, len(expected["values"]), 1 << 18):
                rows = slice(first, first + (1 << 18))
                assert np.array_equal(file["values"][rows], expected["values"][rows])
                assert np.array_equal(file["time"][rows], expected["time"][rows])
    megabytes = ours.peak_bytes / 1e6
    return [
        harness.speedup(
            "Parquet import, against pandas and h5py",
            ours.seconds,
            theirs.seconds,
            1,
        ),
        harness.speedup(
            "Parquet import, in CPU seconds",
            ours.cpu_seconds,
            theirs.cpu_seconds,
        ),
        harness.speedup("The same, with pandas in a warm process", ours.seconds, again.seconds),
        harness.speedup("The same, in CPU seconds", ours.cpu_seconds, again.cpu_seconds),
        harness.Result(
            "Parquet import, memory over 400 MB", megabytes / 400, 1, True, f"{megabytes:.0f} MB"
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
