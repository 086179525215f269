"""Time and memory of the features of a move log, and how the time grows with the log."""

import json
import sys

import harness


def measure(lots_per_day: int) -> tuple[int, float, int]:
    """Moves, the least CPU seconds, and the peak bytes with the simulated log included."""
    run = harness.run_command(
        [
            harness.BUILD / "bin" / "bench_move_features",
            f"--benchmark_filter=/{lots_per_day}$",
            "--benchmark_repetitions=2",
            "--benchmark_format=json",
        ]
    )
    rows = [row for row in json.loads(run.stdout)["benchmarks"] if row["run_type"] == "iteration"]
    return int(rows[0]["moves"]), min(row["cpu_time"] for row in rows) / 1000, run.peak_bytes


def compare() -> list[harness.Result]:
    few, short, _ = measure(8)
    many, long, peak = measure(80)
    assert many >= 1_400_000, f"the large log has only {many} moves"
    return [
        harness.Result("Move features, in minutes", long / 60, 1, True, f"{many} in {long:.3g} s"),
        harness.Result("Move features, peak GB", peak / 2**30, 2, True, f"{many} moves"),
        harness.Result(
            "Move features, time for ten times the moves",
            10 * (long / many) / (short / few),
            12,
            True,
            f"{long:.3g} s for {many} against {short:.3g} s for {few}",
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
