"""Fixtures for the tests that drive the built program."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from support.etch import write_runs
from support.stores import read_store

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("FABTRACE_BUILD", ROOT / "build"))
SHARED = Path(os.environ.get("FABTRACE_SHARED", ROOT.parent / "shared"))
PYTHON = BUILD.resolve() / "python"
# Here, since the process that gathers parallel results must import the class of each warning.
sys.path.insert(0, str(PYTHON))


class Program:
    path = BUILD / "bin" / "fabtrace"

    def __init__(self, *command):
        self.command = command or [self.path]

    def run(self, *arguments, code=0, **options):
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            capture_output=True,
            text=True,
            check=False,
            **options,
        )
        assert done.returncode == code, done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self.run(*arguments, "--json").stdout)

    def refuses(self, *arguments):
        """The message of a call that must exit with 2."""
        return self.run(*arguments, code=2).stderr


@pytest.fixture(scope="session")
def fabtrace():
    return Program()


@pytest.fixture(scope="session")
def wheel_command():
    """The command as the wheel has it: inside Python."""
    launcher = PYTHON / "_fabtrace_command.py"
    if not launcher.exists():
        pytest.skip("this build has no Python package")
    return Program(sys.executable, launcher)


@pytest.fixture
def imported(fabtrace, tmp_path_factory):
    """Imports a path, the lines of one file, or a dict of such files."""

    def run(data, *flags):
        folder = tmp_path_factory.mktemp("import")
        if isinstance(data, list | dict):
            for name, lines in (data if isinstance(data, dict) else {"a.csv": data}).items():
                (folder / name).write_text("\n".join(lines) + "\n")
            data = folder
        fabtrace.run("import", data, "-o", folder / "store.h5", *flags)
        return read_store(folder / "store.h5")

    return run


@pytest.fixture
def study(fabtrace, tmp_path):
    """Studies a path or a list of runs into tmp_path/out, and gives the summary."""

    def call(data, *flags):
        if isinstance(data, list):
            data = write_runs(tmp_path / "fab.csv", data)
        fabtrace.run("study", data, "-o", tmp_path / "out", *flags)
        return json.loads((tmp_path / "out" / "summary.json").read_text())

    return call


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which is not part of the repository."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public data sets are absent; set FABTRACE_SHARED")
    return SHARED / "data"
