"""Runs the kernel benchmarks and the comparisons with peers, and prints their results together."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

PEERS = Path(__file__).resolve().parent / "peers"
sys.path.insert(0, str(PEERS))

import harness  # noqa: E402

# The counters that have a peak, with their units.
RATES = {"flops": "GFLOP/s f64", "flops32": "GFLOP/s f32", "bytes": "GB/s"}
OTHER_RATES = ("cells", "runs")

Entry = dict[str, Any]


def run_kernels(program: str, quick: bool) -> list[Entry]:
    """The fastest repetition of each entry of bench_PROGRAM."""
    flags = ["--benchmark_min_time=0.01"] if quick else ["--benchmark_repetitions=3"]
    path = harness.BUILD / "bin" / f"bench_{program}"
    output = harness.run_command([path, "--benchmark_format=json", *flags]).stdout
    best: dict[str, Entry] = {}
    for entry in json.loads(output)["benchmarks"]:
        name = entry["run_name"]
        if entry.get("error_occurred"):
            raise RuntimeError(f"{name}: {entry['error_message']}")
        if entry["run_type"] == "iteration":
            best[name] = min(best.get(name, entry), entry, key=lambda row: row["real_time"])
    return list(best.values())


def kernel_result(entry: Entry, peaks: dict[str, float]) -> harness.Result:
    """The ratio is the share of the peak; the peaks are the processor's, so a GPU has none."""
    name = re.sub(r"/(process|real)_time", "", entry["run_name"])
    details = [f"{entry['real_time'] * harness.SECONDS[entry['time_unit']] * 1e3:.4g} ms"]
    details += [f"{entry[key] / 1e9:.3g} {unit}" for key, unit in RATES.items() if key in entry]
    details += [f"{entry[key]:.3g} {key}/s" for key in OTHER_RATES if key in entry]
    shares = [entry[key] / peaks[key] for key in peaks if key in entry]
    if not shares or name.split("/")[1:2] != ["cpu"]:
        return harness.Result(name, None, detail=", ".join(details))
    return harness.Result(f"{name}, share of peak", max(shares), detail=", ".join(details))


def run_peer(name: str, quick: bool) -> list[harness.Result]:
    """In a process of its own, so that one peer's libraries don't slow another's."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "results.json"
        done = subprocess.run(
            [sys.executable, PEERS / f"{name}.py", "--json", path],
            env={**os.environ, "FABTRACE_BENCH_QUICK": "1" if quick else ""},
            capture_output=True,
            text=True,
            check=False,
        )
        if not path.exists():
            raise RuntimeError(done.stderr)
        records = json.loads(path.read_text())
    return [harness.Result(**{k: v for k, v in row.items() if k != "met"}) for row in records]


def available() -> tuple[list[str], list[str]]:
    """The names of the kernel benchmarks and of the comparisons."""
    kernels = sorted(
        path.name.removesuffix("_bench.cpp") for path in PEERS.parent.glob("*_bench.cpp")
    )
    return kernels, sorted(path.stem for path in PEERS.glob("*.py") if path.stem != "harness")


def measure(
    kernels: Sequence[str], peers: Sequence[str], quick: bool
) -> tuple[list[harness.Result], list[str]]:
    """The results, and the names of what failed to give any."""
    results: list[harness.Result] = []
    failed = []
    peak_entries = run_kernels("peak", quick=False) if kernels else []
    peaks = {key: entry[key] for entry in peak_entries for key in RATES if key in entry}
    for position, name in enumerate([*kernels, *peers]):
        print(f"Running {name}", file=sys.stderr, flush=True)
        try:
            if position >= len(kernels):
                results += run_peer(name, quick)
            elif name == "peak":
                results += [kernel_result(entry, {}) for entry in peak_entries]
            else:
                results += [kernel_result(entry, peaks) for entry in run_kernels(name, quick)]
        except (RuntimeError, OSError) as error:
            print(f"{name} failed: {error}", file=sys.stderr)
            failed.append(name)
    return results, failed


def main() -> int:
    kernels, peers = available()
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog=f"Kernels: {', '.join(kernels)}. Peers: {', '.join(peers)}. "
        "The exit code is 1 if a goal is missed or a benchmark fails.",
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these, 'kernels' or 'peers'")
    parser.add_argument("--quick", action="store_true", help="less work and rougher figures")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the results here")
    arguments = parser.parse_args()
    wanted = set(arguments.names or ["kernels", "peers"])
    if unknown := wanted - {*kernels, *peers, "kernels", "peers"}:
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}; --help lists them")
    results, failed = measure(
        [name for name in kernels if wanted & {name, "kernels"}],
        [name for name in peers if wanted & {name, "peers"}],
        arguments.quick,
    )
    code = harness.report(results, arguments.json)
    if failed:
        print(f"FAILED: {', '.join(failed)}")
    return 1 if failed else code


if __name__ == "__main__":
    sys.exit(main())
