"""The wheel's command, which runs inside Python, and the pyarrow that reads Parquet for it."""

import json
import os
import signal
import subprocess
import sys
import threading

import _fabtrace_parquet
import fabtrace as ft
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest


@pytest.fixture
def table(tmp_path):
    pd.DataFrame({"run": ["a", "b"], "flow": [1.0, 2.0]}).to_parquet(tmp_path / "a.parquet")
    return tmp_path / "a.parquet"


def test_it_prints_and_exits_as_the_program_does(fabtrace, wheel_command, store, tmp_path):
    call = ["study", store, "-o", tmp_path, "--fail-on-alarm"]
    assert wheel_command.run(*call, code=3).stdout == fabtrace.run(*call, code=3).stdout
    assert wheel_command.refuses("info", "absent.csv") == fabtrace.refuses("info", "absent.csv")


def test_a_file_name_need_not_be_utf8(wheel_command, tmp_path):
    path = tmp_path / os.fsdecode(b"90\xb0.csv")
    path.write_text("run,flow\na,1\nb,2\n")
    assert wheel_command.json("info", path)["runs"] == 2


def test_python_dash_m_is_the_command_and_spells_flags(fabtrace, wheel_command, store):
    words = ["info", str(store), "--threads", "-1"]
    done = subprocess.run(
        [sys.executable, "-m", "fabtrace", *words],
        cwd=wheel_command.command[1].parent,
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stderr) == (2, fabtrace.refuses(*words))


def test_a_closed_pipe_ends_it_silently(wheel_command, store):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*wheel_command.command, "info", store], stdout=writer, stderr=subprocess.PIPE, check=False
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (-signal.SIGPIPE, b"")


@pytest.mark.parametrize(
    ("stand_in", "reason"),
    [
        ("raise ModuleNotFoundError(name='pyarrow')", "pyarrow is not installed"),
        ("raise ImportError('wrong NumPy')", "pyarrow did not load (wrong NumPy)"),
        ("__version__ = '9.0.0'", "pyarrow 9.0.0 is too old"),
    ],
)
def test_without_pyarrow_it_names_the_extra(wheel_command, table, store, stand_in, reason):
    package = table.parent / "pyarrow"
    package.mkdir()
    (package / "__init__.py").write_text(stand_in)
    (package / "parquet.py").touch()
    env = {**os.environ, "PYTHONPATH": str(table.parent)}
    details = f"{reason}; pip install 'fabtrace[parquet]'"
    refusal = wheel_command.run("info", table, env=env, code=2).stderr
    assert f"a.parquet is a Parquet file, and {details}" in refusal
    libraries = json.loads(wheel_command.run("doctor", "--json", env=env).stdout)["libraries"]
    assert {"name": "parquet", "found": False, "details": details} in libraries
    wheel_command.run("info", store, env=env)


def test_doctor_names_the_pyarrow_in_use(wheel_command):
    details = f"pyarrow {pa.__version__}"
    for found in (ft.doctor().json, wheel_command.json("doctor")):
        assert {"name": "parquet", "found": True, "details": details} in found["libraries"]


def test_files_are_closed_whether_or_not_they_could_be_read(table):
    assert len(ft.read(table)) == 2
    table.write_bytes(table.read_bytes()[:-20])
    with pytest.raises(ft.InputError, match="damaged or truncated"):
        ft.read(table)
    assert _fabtrace_parquet.open_files == {}


def test_ctrl_c_while_pyarrow_decodes_is_not_lost(tmp_path, monkeypatch):
    rows = np.arange(1_000_000)
    pd.DataFrame({"run": rows // 100, "flow": np.sin(rows)}).to_parquet(tmp_path / "a.parquet")
    export_next = _fabtrace_parquet.Batches.export_next
    pressed = threading.Event()

    def interrupted(batches, address):
        if not pressed.is_set():
            pressed.set()
            signal.raise_signal(signal.SIGINT)
        export_next(batches, address)

    monkeypatch.setattr(_fabtrace_parquet.Batches, "export_next", interrupted)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ft.read(tmp_path / "a.parquet")
    finally:
        signal.signal(signal.SIGINT, previous)
