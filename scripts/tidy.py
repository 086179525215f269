"""Runs clang-tidy on every source, or on those under the given paths.

Most of clang-tidy's time goes into library headers, so the sources of one component are checked as
one translation unit. Their file-local names must therefore differ.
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
FOLDERS = ("benchmarks", "host", "include", "io", "kernels", "tests")
OUR_FILES = f"^{re.escape(str(ROOT))}/({'|'.join(FOLDERS)})/"
# Sources that define what a neighbour defines too, or that are built outside this build.
OWN_PROGRAM = r"^(int main\(|extern .* LLVMFuzzerTestOneInput\(|\S.* backend_under_test\(\) \{)"
KEPT_FLAGS = ("-I", "-D", "-std=", "-fopenmp")
KEPT_PAIRS = ("-isystem", "-include")
# A package's name for a message, whose hyphen clang-tidy takes for a minus.
DROPPED_FLAG = "-DNB_BACKEND_PYPI="

Flags = tuple[str, ...]


def preprocessor_flags(command: str) -> Flags:
    words = [word for word in shlex.split(command) if not word.startswith(DROPPED_FLAG)]
    kept = []
    for before, word in zip(["", *words], words, strict=False):
        if word.startswith(KEPT_FLAGS) or word in KEPT_PAIRS or before in KEPT_PAIRS:
            kept.append(word)
    return tuple(kept)


def compiled_sources() -> dict[Path, Flags]:
    found: dict[Path, Flags] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        # CUDA sources are checked as the host harness compiles them.
        if "nvcc" in entry["command"]:
            continue
        sources = [Path(entry["file"])]
        if sources[0].parent.name == "Unity":
            sources = [*map(Path, re.findall(r'#include "(.*)"', sources[0].read_text()))]
        for source in sources:
            found.setdefault(source.resolve(), preprocessor_flags(entry["command"]))
    return found


def component(source: Path) -> Path:
    """Such as host/methods/detect or tests/host/core; all of io is one."""
    parts = source.parent.relative_to(ROOT).parts
    return ROOT.joinpath(*parts[: {"io": 1, "kernels": 2}.get(parts[0], 3)])


def bundles(chosen: list[Path]) -> dict[tuple[Path, Flags], list[Path]]:
    compiled = compiled_sources()
    io_flags = compiled[ROOT / "io" / "table" / "reader.cpp"]
    grouped: dict[tuple[Path, Flags], list[Path]] = defaultdict(list)
    for source in sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*")):
        if source.suffix not in (".cpp", ".cu") or not any(map(source.is_relative_to, chosen)):
            continue
        text = source.read_text()
        alone = re.search(OWN_PROGRAM, text, re.MULTILINE)
        if source not in compiled and not alone:
            print(f"clang-tidy: {source.relative_to(ROOT)} is not in this build, and is skipped")
        elif "hwy/foreach_target.h" in text:
            grouped[source, (*compiled[source], "-DHWY_COMPILE_ONLY_STATIC")].append(source)
        else:
            grouped[source if alone else component(source), compiled.get(source, io_flags)].append(
                source
            )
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
