"""The program on machines where CUDA is absent or half installed."""

import ctypes
import json
import os
import re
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


@pytest.mark.parametrize(
    ("name", "library", "remedy"),
    [
        ("cuda", "libcusolver.so", "pip install 'fabtrace[cuda]'"),
        ("mpi", "libmpi.so", "install Open MPI"),
    ],
)
def test_doctor_says_which_libraries_it_found(fabtrace, tmp_path, name, library, remedy):
    def listed(**options):
        found = json.loads(fabtrace.run("doctor", "--json", **options).stdout)["libraries"]
        return next(one for one in found if one["name"] == name)

    if not (fabtrace.path.parents[1] / f"lib/libfabtrace_{name}.so").exists():
        pytest.skip(f"this build has no {name} module")
    found = listed()
    path = Path(found["details"].split()[-1])
    assert (found["found"], path.exists(), path.name.startswith(library)) == (True, True, True)
    assert found["details"] in fabtrace.run("doctor").stdout
    (tmp_path / path.name).write_text("not a library")
    broken = listed(env={**os.environ, "LD_LIBRARY_PATH": str(tmp_path)})
    assert not broken["found"]
    assert path.name in broken["details"]
    assert remedy in broken["details"]


def test_several_devices_are_each_named_once(fabtrace, tmp_path):
    demo = ["demo", "-o", tmp_path, "--backend", "cpu"]
    assert "name each GPU once" in fabtrace.refuses(*demo, "--device", "0,0")
    assert "such as 0,1" in fabtrace.refuses(*demo, "--device", "0,x")
    assert fabtrace.json(*demo, "--device", "0,1")["backend"] == "cpu"


def test_timings_name_the_stages_and_leave_the_json_alone(fabtrace, tmp_path):
    done = fabtrace.run("demo", "-o", tmp_path, "--timings", "--json")
    assert json.loads(done.stdout)["findings"]
    for stage in ("aligning", "fitting", "neighbours", "change points", "writing"):
        assert re.search(rf"^{stage} +\d+\.\d{{3}}$", done.stderr, re.M)
