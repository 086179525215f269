"""The check that scripts/package makes of the wheel, on wheels of empty libraries."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CHECK = Path(__file__).resolve().parents[2] / "scripts/check_wheel.py"


def library(path, *flags):
    path.parent.mkdir(exist_ok=True)
    compile_empty = ["c++", "-shared", "-Wl,--no-as-needed", "-x", "c++", os.devnull, "-x", "none"]
    subprocess.run([*compile_empty, f"-Wl,-soname,{path.name}", *flags, "-o", path], check=True)
    return path


@pytest.mark.parametrize(
    ("name", "needed", "carried", "path", "fault"),
    [
        ("a.so", "libz.so.1", True, "$ORIGIN/libs", ""),
        ("a.so", "libz.so.1", False, "$ORIGIN/libs", "a.so needs libz.so.1"),
        ("a.so", "libz.so.1", True, "$ORIGIN", "a.so needs libz.so.1"),
        ("a.so", "libz.so.1", True, "$ORIGIN/libs:/opt", "a.so looks in /opt"),
        ("a.so", "libmpi.so.40", False, "$ORIGIN", "a.so needs libmpi.so.40"),
        ("libfabtrace_mpi.so", "libmpi.so.40", False, "$ORIGIN", ""),
    ],
)
def test_only_runtimes_and_what_is_carried_may_be_needed(
    tmp_path, name, needed, carried, path, fault
):
    other = library(tmp_path / "libs" / needed)
    own = library(tmp_path / name, other, f"-Wl,-rpath,{path}")
    with zipfile.ZipFile(tmp_path / "a.whl", "w") as wheel:
        for file in [own, other] if carried else [own]:
            wheel.write(file, file.relative_to(tmp_path))
    done = subprocess.run(
        [sys.executable, CHECK, tmp_path / "a.whl"], capture_output=True, text=True, check=False
    )
    assert (done.returncode != 0, done.stderr.strip()) == (bool(fault), fault)
