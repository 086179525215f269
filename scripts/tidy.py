"""Runs clang-tidy on every compiled source, or on those under the given paths.

Most of clang-tidy's time goes into library headers, so the sources of one folder are checked as one
translation unit. Their file-local names must therefore differ.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("FABTRACE_BUILD", ROOT / "build"))
OUR_FILES = f"^{re.escape(str(ROOT))}/(benchmarks|host|include|io|kernels|tests)/"
KEPT_FLAGS = ("-I", "-D", "-std=", "-fopenmp")
KEPT_PAIRS = ("-isystem", "-include")

Flags = tuple[str, ...]


def preprocessor_flags(command: str) -> Flags:
    words = shlex.split(command)
    kept = []
    for before, word in zip(["", *words], words, strict=False):
        if word.startswith(KEPT_FLAGS) or word in KEPT_PAIRS or before in KEPT_PAIRS:
            kept.append(word)
    return tuple(kept)


def bundles(chosen: list[Path]) -> dict[tuple[Path, Flags], list[Path]]:
    grouped: dict[tuple[Path, Flags], list[Path]] = defaultdict(list)
    seen = set()
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        source = Path(entry["file"]).resolve()
        wanted = any(source.is_relative_to(path) for path in chosen)
        # CUDA sources are checked as the host harness compiles them.
        if not wanted or source in seen or BUILD in source.parents or "nvcc" in entry["command"]:
            continue
        seen.add(source)
        flags = preprocessor_flags(entry["command"])
        if "hwy/foreach_target.h" in source.read_text():
            grouped[source, (*flags, "-DHWY_COMPILE_ONLY_STATIC")].append(source)
        else:
            grouped[source.parent, flags].append(source)
    return grouped


def check(flags: Flags, sources: list[Path]) -> bool:
    with tempfile.NamedTemporaryFile("w", suffix=".cpp") as bundle:
        bundle.writelines(f'#include "{source}"\n' for source in sorted(sources))
        bundle.flush()
        options = [f"--config-file={ROOT / '.clang-tidy'}", f"--header-filter={OUR_FILES}"]
        done = subprocess.run(
            ["clang-tidy", "--quiet", *options, bundle.name, "--", *flags],
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode != 0:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    grouped = bundles([Path(path).resolve() for path in sys.argv[1:]] or [ROOT])
    work = sorted(grouped.items(), key=lambda item: -len(item[1]))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        passed = list(pool.map(lambda item: check(item[0][1], item[1]), work))
    print(
        f"clang-tidy: {sum(map(len, grouped.values()))} sources, {passed.count(False)} units fail"
    )
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
