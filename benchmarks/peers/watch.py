"""`fabtrace watch` against its goal of a million values a second, and its memory."""

import sys
import tempfile
from pathlib import Path

import harness

VALUES = 2_000_000
DETECTORS = ("difference", "possibilistic", "autoregressive")


def watch(path: Path, detector: str, repeats: int) -> harness.ProgramRun:
    flags = ("--detector", detector, "--lsl", 9.7, "--usl", 10.3, "--backend", "cpu")
    run = harness.run_program("watch", path, *flags, repeats=repeats)
    assert '"change"' in run.stdout and '"forecast"' in run.stdout
    return run


def compare() -> list[harness.Result]:
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder) / "short.csv", Path(folder) / "long.csv"
        harness.run_program("synth", "stream", "-o", short)
        harness.run_program("synth", "stream", "-o", long, "--values", VALUES, "--changes", 250)
        runs = {detector: watch(long, detector, repeats=3) for detector in DETECTORS}
        least = watch(short, "difference", repeats=1).peak_bytes
    results = [
        harness.Result(
            f"watch, {detector}, million values a second",
            VALUES / 1e6 / run.seconds,
            goal=1,
            detail=f"{run.seconds:.3g} s, {run.cpu_seconds:.3g} CPU s, reading included",
        )
        for detector, run in runs.items()
    ]
    most = runs["difference"].peak_bytes
    name = "watch, peak memory at 2,000,000 values / at 113,579"
    return [*results, harness.Result(name, most / least, 1.2, True, f"{most / 1e6:.0f} MB")]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
