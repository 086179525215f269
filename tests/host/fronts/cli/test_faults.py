"""Damaged input is refused with its place, and a failure never harms an earlier output."""

import errno
import json
import os
import resource
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

ROWS = "run,time,x,y\n" + "".join(f"r{at // 50},{at % 50},{at},1\n" for at in range(2000))


@pytest.fixture
def export(tmp_path):
    (tmp_path / "a.csv").write_text(ROWS)
    return tmp_path / "a.csv"


@pytest.fixture
def store(fabtrace, export):
    fabtrace.run("import", export, "-o", export.with_suffix(".h5"))
    return export.with_suffix(".h5")


@pytest.mark.parametrize(
    ("last_lines", "words"),
    [
        ("r9,60,1,2,3\n", "line 2002, column 5: 5 cells where the header has 4"),
        ("r9,60\nr9,61,1,2\n", "line 2002, column 3: 2 cells where the header has 4"),
        ("r9,60,1", "the file seems cut off"),
        ('r9,60,"1,2\nr9,61,1,2\n', "line 2002, column 3: a quote is never closed"),
        ("r9,soon,1,2\n", 'line 2002, column "time": "soon" is not a time'),
        ("r9,60,1," + "2" * (40 << 20), "line 2002: a row is longer than the limit"),
    ],
    ids=["long_row", "short_row", "cut_off", "open_quote", "bad_time", "endless_line"],
)
def test_a_damaged_row_is_named_and_the_old_store_kept(fabtrace, export, store, last_lines, words):
    before = store.read_bytes()
    export.write_text(ROWS + last_lines)
    assert words in fabtrace.refuses("import", export, "-o", store)
    assert store.read_bytes() == before
    assert len(list(store.parent.iterdir())) == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("run,time,x\n", "no samples"),
        ("run,time,remark\nr,1,fine\n", "has no sensors"),
        ("x," * 100_001 + "x\n" + "1," * 100_001 + "1\n", "limit of 100000 columns"),
        ("run,step,x\n" + "".join(f"r,{at},1\n" for at in range(100_001)), "different steps"),
    ],
    ids=["no_rows", "no_sensors", "columns", "steps"],
)
def test_a_table_that_holds_no_runs_is_refused(fabtrace, export, text, words):
    export.write_text(text)
    assert words in fabtrace.refuses("info", export)


def test_an_output_that_is_an_input_is_refused(fabtrace, export):
    link = export.with_name("link.h5")
    link.symlink_to(export)
    for data, output in ((export, export), (export.parent, export), (export, link)):
        assert "would replace the input" in fabtrace.refuses("import", data, "-o", output)
    assert export.read_text() == ROWS


@pytest.mark.parametrize("suffix", [".h5", ".csv"])
@pytest.mark.parametrize("room", [100, 3000, 20_000])
def test_a_full_disk_leaves_the_old_output(fabtrace, export, suffix, room):
    output = export.with_name("old" + suffix)
    output.write_text("earlier")

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    done = fabtrace.run("import", export, "-o", output, code=1, preexec_fn=limit_file_size)
    assert f"cannot write {output}" in done.stderr
    assert output.read_text() == "earlier"
    assert len(list(export.parent.iterdir())) == 2


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_while_writing_leaves_the_old_output(fabtrace, tmp_path, ending):
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["x"] = np.random.default_rng(1).random((100, 500, 50))
    output = tmp_path / "out" / "old.csv"
    output.parent.mkdir()
    output.write_text("earlier")

    def part_written():
        try:
            return any(path.stat().st_size > 1000 for path in output.parent.iterdir())
        except FileNotFoundError:
            return False

    command = [fabtrace.path, "import", tmp_path / "plain.h5", "-o", output, "--quiet"]
    # A shell ignores Ctrl-C for what it runs in the background.
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not part_written():
            time.sleep(0.001)
        process.send_signal(ending)
    assert process.returncode == -ending
    assert output.read_text() == "earlier"
    if ending != signal.SIGKILL:
        assert list(output.parent.iterdir()) == [output]


def test_a_store_that_is_open_for_writing_is_explained(fabtrace, store):
    with h5py.File(store, "r+", locking=True):
        assert "is locked" in fabtrace.refuses("info", store)


@pytest.mark.parametrize("error", [errno.ENOLCK, errno.ENOSYS, errno.EROFS, 524])
def test_stores_work_on_a_file_system_without_locks(fabtrace, export, tmp_path, error):
    refusal = f"#include <errno.h>\nint flock(int f, int how) {{ errno = {error}; return -1; }}"
    compiler = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "no_locks.so"]
    subprocess.run(compiler, input=refusal, text=True, check=True)
    env = os.environ | {
        "LD_PRELOAD": str(tmp_path / "no_locks.so"),
        "ASAN_OPTIONS": "verify_asan_link_order=0",
    }
    env.pop("HDF5_USE_FILE_LOCKING", None)
    fabtrace.run("import", export, "-o", tmp_path / "a.h5", env=env)
    assert (
        json.loads(fabtrace.run("info", tmp_path / "a.h5", "--json", env=env).stdout)["runs"] == 40
    )


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_truncated_store_is_explained(fabtrace, store, share):
    os.truncate(store, int(store.stat().st_size * share))
    assert "truncated" in fabtrace.refuses("info", store)


def replace(file, name, value):
    del file[name]
    file[name] = value


def declare_huge(file):
    del file["offsets"]
    file.create_dataset("offsets", (1 << 40,), "i8", chunks=(1024,))


def keep_outside(file):
    del file["time"]
    file.create_dataset("time", (2000,), "f8", external=[("other.bin", 0, 16000)])


DAMAGE = {
    "newer fabtrace": lambda file: file.attrs.modify("format_version", 2),
    "is not a fabtrace store": lambda file: file.attrs.pop("format"),
    "give a store of runs": lambda file: file.attrs.modify("format", "fabtrace-detector"),
    "run is missing": lambda file: file.pop("run"),
    "has no samples": lambda file: replace(file, "offsets", np.zeros(41, int)),
    "do not have the lengths": lambda file: replace(file, "values", np.ones((5, 2))),
    "not a finite reading": lambda file: replace(file, "values", np.full((2000, 2), np.nan)),
    "a step has no label": lambda file: replace(file, "step", np.full(2000, 7)),
    "that is not there": lambda file: replace(file, "unusable", [[0, 2]]),
    "external link": lambda file: replace(file, "time", h5py.ExternalLink("other.h5", "/time")),
    "kept in other files": keep_outside,
    "past the limit": declare_huge,
}


@pytest.mark.parametrize("words", DAMAGE)
def test_a_damaged_or_foreign_store_is_explained(fabtrace, store, words):
    with h5py.File(store, "r+") as file:
        DAMAGE[words](file)
    assert words in fabtrace.refuses("import", store, "-o", store.with_name("copy.h5"))


def test_a_run_too_large_for_memory_is_refused_with_the_estimate(fabtrace, tmp_path):
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["x"] = np.ones((1, 1 << 17, 2))
    message = fabtrace.refuses("info", tmp_path / "plain.h5", "--memory", "1M")
    assert "needs about 2.0 MB of memory, and 1.0 MB is allowed; raise --memory" in message
