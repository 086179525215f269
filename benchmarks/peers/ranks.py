"""Two single-thread MPI ranks against one process, on `fabtrace distance`."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import h5py
import harness
import numpy as np

RUNS = 512 if harness.QUICK else 1000
SENSORS = 15
# Containers, where benchmarks often run, have only root.
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


def write_store(folder: Path) -> Path:
    """Random walks of 180 to 220 samples."""
    random = np.random.default_rng(1)
    table, store = folder / "walks.csv", folder / "walks.h5"
    with table.open("w") as file:
        print("run", "time", *(f"s{k}" for k in range(SENSORS)), sep=",", file=file)
        for run, length in enumerate(random.integers(180, 221, RUNS)):
            walk = random.normal(size=(length, SENSORS)).cumsum(axis=0)
            rows = np.column_stack([np.full(length, run), np.arange(length), walk])
            np.savetxt(file, rows, fmt="%.6g", delimiter=",")
    harness.run_program("import", table, "-o", store)
    return store


def time_distances(launcher: list[str], store: Path, output: Path) -> harness.ProgramRun:
    """The whole command, MPI's start included."""
    flags = ["--backend", "cpu", "--threads", "1"]
    command = [*launcher, harness.PROGRAM, "distance", store, "-o", output, *flags]
    repeats = 1 if harness.QUICK else 2
    runs = [harness.run_command(command, AS_ROOT) for _ in range(repeats)]
    return min(runs, key=lambda run: run.seconds)


def compare() -> list[harness.Result]:
    has_mpi = shutil.which("mpirun") and (harness.BUILD / "lib" / "libfabtrace_mpi.so").exists()
    if not has_mpi or len(os.sched_getaffinity(0)) < 2:
        raise RuntimeError("this comparison needs two cores, mpirun, and a build with MPI")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        store = write_store(folder)
        one = time_distances([], store, folder / "one.h5")
        launcher = ["mpirun", "-np", "2", "--oversubscribe", "--bind-to", "none"]
        two = time_distances(launcher, store, folder / "two.h5")
        with h5py.File(folder / "one.h5") as alone, h5py.File(folder / "two.h5") as shared:
            np.testing.assert_array_equal(alone["distance"], shared["distance"])
    name = f"distance, {RUNS} runs, two ranks vs one"
    return [
        harness.speedup(name, two.seconds, one.seconds, goal=1.7),
        # Two cores that are threads of one show here: each does the same work more slowly.
        harness.speedup("the same in CPU seconds", two.cpu_seconds, one.cpu_seconds),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
