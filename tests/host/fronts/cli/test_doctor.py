"""The program on machines where CUDA is absent or half installed."""

import ctypes
import json
import os
import subprocess
from pathlib import Path

import pytest


def has_driver():
    try:
        ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    return True


without_driver = pytest.mark.skipif(has_driver(), reason="this machine has an NVIDIA driver")


def backends(fabtrace, **options):
    listed = json.loads(fabtrace.run("doctor", "--json", **options).stdout)["backends"]
    return {backend["name"]: backend for backend in listed}


@pytest.fixture
def module(fabtrace):
    path = fabtrace.path.parent.parent / "lib" / "libfabtrace_cuda.so"
    if not path.exists():
        pytest.skip("this build has no CUDA backend")
    return path


@pytest.fixture
def dead_driver(tmp_path):
    """An environment with a driver library that loads and does nothing."""
    subprocess.run(
        ["c++", "-shared", "-x", "c++", os.devnull, "-o", tmp_path / "libcuda.so.1"], check=True
    )
    return {**os.environ, "LD_LIBRARY_PATH": str(tmp_path)}


def test_the_program_links_no_cuda_library(fabtrace):
    needed = subprocess.check_output(["ldd", fabtrace.path], text=True)
    names = [Path(line.split()[0]).name for line in needed.splitlines()]
    assert any(name.startswith("libfabtrace") for name in names)
    assert not [name for name in names if name.startswith(("libcuda", "libcublas", "libcusolver"))]


@without_driver
def test_doctor_says_why_cuda_is_not_available(fabtrace):
    found = backends(fabtrace)
    assert found["cpu"]["available"]
    assert not found["cuda"]["available"]
    assert found["cuda"]["reason"] in fabtrace.run("doctor", "--fail-on-alarm").stdout
    assert found["cuda"]["reason"] in fabtrace.refuses("doctor", "--backend", "cuda")


@without_driver
def test_the_missing_driver_is_named(fabtrace, module):
    assert "no NVIDIA driver" in backends(fabtrace)["cuda"]["reason"]


def test_the_module_loads_and_reports_a_driver_that_does_not_work(fabtrace, module, dead_driver):
    assert "CUDA could not start" in backends(fabtrace, env=dead_driver)["cuda"]["reason"]
    fabtrace.run("doctor", "--fail-on-alarm", env=dead_driver, code=3)


def test_a_library_that_does_not_load_is_named(fabtrace, module, dead_driver, tmp_path):
    needed = subprocess.check_output(["ldd", module], text=True).split()
    cublas = next(name for name in needed if name.startswith("libcublas.so"))
    (tmp_path / cublas).write_text("not a library")
    assert cublas in backends(fabtrace, env=dead_driver)["cuda"]["reason"]
