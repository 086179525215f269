"""`fabtrace changes` against ruptures' KernelCPD, and its memory on a long series."""

import json
import sys
import tempfile
from pathlib import Path

import harness
import numpy as np
import ruptures
from numpy.typing import NDArray

SEGMENTS = 20
MOST_MEGABYTES = 200


def stepped_series(length: int, path: Path) -> NDArray[np.float64]:
    """Steps that are clear enough for two different costs to agree on, also written to `path`."""
    random = np.random.default_rng(1)
    levels = np.repeat(np.arange(SEGMENTS) % 2 * 8.0, length // SEGMENTS)
    values = levels + random.normal(size=length)
    np.savetxt(path, values, header="value", comments="")
    return values


def segment(path: Path, repeats: int) -> tuple[harness.ProgramRun, list[int]]:
    flags = ("--backend", "cpu", "--threads", 1, "--json")
    run = harness.run_program("changes", "--table", path, *flags, repeats=repeats)
    return run, [change["after"] for change in json.loads(run.stdout)["features"][0]["changes"]]


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        values = stepped_series(5_000, path)
        ours, places = segment(path, repeats=5)
        peer = ruptures.KernelCPD(kernel="linear", min_size=2)
        theirs = harness.timed(lambda: peer.fit(values).predict(n_bkps=SEGMENTS - 1))
        assert places == list(theirs.value[:-1]), (places, theirs.value)
        kernel = harness.run_benchmark("segment", "segment/cpu/1/1/5000/0")

        stepped_series(100_000, path)
        long, places = segment(path, repeats=1)
        assert len(places) == SEGMENTS - 1, places
    short, tenfold = (
        harness.run_benchmark("segment", f"segment/cpu/1/20/{runs}/0") for runs in (3000, 30000)
    )
    megabytes = long.peak_bytes / 1e6
    return [
        harness.speedup("changes, n = 5,000, vs KernelCPD", kernel.seconds, theirs.seconds, 20),
        harness.speedup("the same as a command, start-up included", ours.seconds, theirs.seconds),
        harness.Result(
            "changes, 30,000 runs over 3,000",
            tenfold.seconds / short.seconds,
            goal=12,
            at_most=True,
        ),
        harness.Result(
            f"changes, n = 100,000, peak memory / {MOST_MEGABYTES} MB",
            megabytes / MOST_MEGABYTES,
            goal=1,
            at_most=True,
            detail=f"{megabytes:.0f} MB, {long.cpu_seconds:.3g} CPU s",
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
