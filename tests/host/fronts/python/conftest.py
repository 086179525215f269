"""The module is imported from the build folder, where scripts/test leaves it."""

import os
from pathlib import Path

import pytest

BUILD = Path(os.environ.get("FABTRACE_BUILD", Path(__file__).resolve().parents[4] / "build"))
if "FABTRACE_PYTHON:BOOL=OFF" in (BUILD / "CMakeCache.txt").read_text():
    collect_ignore_glob = ["test_*.py"]


@pytest.fixture(scope="session")
def fab():
    from fabtrace import synth

    return synth.traces(chambers=4, runs=120, sensors=6, samples=60)


@pytest.fixture(scope="session")
def store(fab, tmp_path_factory):
    path = tmp_path_factory.mktemp("fab") / "fab.h5"
    fab.runs.save(path)
    return path


@pytest.fixture(scope="session")
def leak(fab):
    return fab.faults.set_index("name").loc["leak"]
