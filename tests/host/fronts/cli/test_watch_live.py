"""`watch`: live input, bad lines and saved state."""

import json
import select
import shutil
import signal
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

SAMPLE_STATE = Path(__file__).parents[3] / "formats" / "watch-1.h5"
SPECS = ("--lsl", -9, "--usl", 19)


def lines(count, *steps):
    values = np.random.default_rng(1).normal(size=count)
    for at in steps:
        values[at:] += 5
    return [f"{value:.4f}\n" for value in values]


def table(rows):
    return "x\n" + "".join(rows)


def changes(text):
    events = map(json.loads, text.splitlines())
    return [event["index"] for event in events if event["event"] == "change"]


@pytest.fixture
def start(fabtrace):
    started = []

    def run(*arguments):
        command = [fabtrace.path, "watch", *map(str, arguments)]
        pipe = subprocess.PIPE
        started.append(subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.communicate()


def next_event(process):
    assert select.select([process.stdout], [], [], 20)[0], "no event was written"
    return json.loads(process.stdout.readline())


def test_writes_an_event_while_its_input_is_open(start):
    process = start("-", "--threshold", 2)
    process.stdin.write(table(lines(230, 200)).encode())
    assert next_event(process)["event"] == "change"


def test_follows_a_file_and_saves_when_stopped(start, tmp_path):
    rows, log, state = lines(630, 200, 600), tmp_path / "log.csv", tmp_path / "state.h5"
    log.write_text(table(rows[:230]))
    process = start(log, "--follow", "--threshold", 2, "--state", state)
    assert 200 <= next_event(process)["index"] < 230
    with log.open("a") as more:
        more.writelines(rows[230:])
    index = next_event(process)["index"]
    assert 600 <= index < 630
    process.send_signal(signal.SIGTERM)
    assert process.wait(60) == 0
    with h5py.File(state) as saved:
        assert saved.attrs["rows"] > index


def test_bad_lines_are_reported_and_keep_their_place(fabtrace):
    rows = [f"{index},{line}" for index, line in enumerate(lines(2000, 1500))]
    clean = fabtrace.run("watch", "-", input="index," + table(rows))
    rows[700], rows[800], rows[900] = "700,oops\n", "800,1,2,3\n", '900,"1\n'
    spoilt = fabtrace.run("watch", "-", "--fail-on-alarm", input="index," + table(rows), code=3)
    assert changes(spoilt.stdout) == pytest.approx(changes(clean.stdout), abs=1)
    assert len(changes(clean.stdout)) == 1
    assert all(f"line {line}" in spoilt.stderr for line in (702, 802, 902))


@pytest.mark.parametrize("detector", ["difference", "possibilistic", "autoregressive"])
def test_resuming_gives_the_same_events(fabtrace, tmp_path, detector):
    rows, flags = lines(9000, 5000, 7000), ("--detector", detector, *SPECS)
    whole = fabtrace.run("watch", "-", *flags, input=table(rows)).stdout
    pieces = [
        fabtrace.run("watch", "-", *flags, "--state", tmp_path / "s.h5", input=table(piece)).stdout
        for piece in (rows[:7], rows[7:5040], rows[5040:])
    ]
    assert "".join(pieces) == whole
    assert changes(whole)


def test_resuming_a_file_passes_over_only_the_rows_seen(fabtrace, tmp_path):
    rows, log = lines(6000, 2000, 5000), tmp_path / "log.csv"
    whole = fabtrace.run("watch", "-", input=table(rows)).stdout
    written = ""
    for content in (rows[:1000], rows[:3000], rows[:3000], rows[3000:]):
        log.write_text(table(content))
        written += fabtrace.run("watch", log, "--state", tmp_path / "s.h5").stdout
    assert written == whole


def test_refuses_a_state_that_does_not_fit(fabtrace, tmp_path):
    state = tmp_path / "s.h5"
    fabtrace.run("watch", "-", "--state", state, input=table(lines(50)))
    saved = state.read_bytes()

    def refusal(text, *flags):
        return fabtrace.run("watch", "-", "--state", state, *flags, input=text, code=2).stderr

    assert "--lag 100" in refusal("x\n1\n", "--lag", 50)
    assert "same columns" in refusal("y\n1\n")
    assert state.read_bytes() == saved
    with h5py.File(state, "r+") as file:
        file["state"][2] = 1e9
    assert "does not fit" in refusal("x\n1\n")


def test_resumes_a_state_of_version_1(fabtrace, tmp_path):
    """The sample holds the first 1000 of these rows."""
    rows = [f"{index * 7919 % 101 / 100 + (index >= 1050)}\n" for index in range(1200)]
    state = shutil.copy(SAMPLE_STATE, tmp_path)
    resumed = fabtrace.run("watch", "-", "--state", state, input=table(rows[1000:])).stdout
    assert changes(resumed) == changes(fabtrace.run("watch", "-", input=table(rows)).stdout) != []
