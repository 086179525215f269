"""Checks that a wheel needs no library beyond the C and C++ runtimes: check_wheel.py WHEEL."""

import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path

RUNTIMES = {"libc", "libdl", "libm", "libpthread", "libresolv", "librt", "libgcc_s", "libstdc++"}
# The modules that are loaded only when used, and what each takes from outside the wheel.
OPTIONAL = {"libfabtrace_cuda.so": ("libcublas", "libcusolver"), "libfabtrace_mpi.so": ("libmpi",)}


def stem(library: str) -> str:
    return library.partition(".so")[0]


def is_runtime(library: str) -> bool:
    return stem(library) in RUNTIMES or library.startswith("ld-linux")


def is_binary(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(b"\x7fELF")


def faults_of(binary: Path) -> Iterator[str]:
    listing = subprocess.check_output(["objdump", "--private-headers", binary], text=True)
    paths = ":".join(re.findall(r"^\s+R(?:UN)?PATH\s+(\S+)", listing, re.M)).split(":")
    inside = [path for path in paths if path.startswith("$ORIGIN")]
    yield from (f"looks in {path}" for path in paths if path and path not in inside)
    folders = [Path(path.replace("$ORIGIN", str(binary.parent))) for path in inside]
    for library in re.findall(r"^\s+NEEDED\s+(\S+)", listing, re.M):
        carried = any((folder / library).exists() for folder in folders)
        if not (carried or is_runtime(library) or stem(library) in OPTIONAL.get(binary.name, ())):
            yield f"needs {library}"


def main(wheel: Path) -> None:
    with tempfile.TemporaryDirectory() as tree, zipfile.ZipFile(wheel) as archive:
        archive.extractall(tree)
        binaries = sorted(filter(is_binary, Path(tree).rglob("*")))
        faults = [f"{binary.name} {fault}" for binary in binaries for fault in faults_of(binary)]
    if faults or not binaries:
        sys.exit("\n".join(faults) or f"{wheel} holds no library")
    print(f"wheel: its {len(binaries)} libraries need only each other and the C and C++ runtimes")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
