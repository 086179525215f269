"""`synth moves` must behave like a fab."""

import pandas as pd
import pytest


def simulate(fabtrace, path, *flags):
    fabtrace.run("synth", "moves", "-o", path, "--days", 150, "--layers", 3, *flags)
    moves = pd.read_csv(path, parse_dates=["start", "end"])
    moves["wait"] = (moves.start - moves.groupby("lot").end.shift()).dt.total_seconds()
    return moves


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("moves")


@pytest.fixture(scope="module")
def moves(fabtrace, folder):
    return simulate(fabtrace, folder / "fab.csv")


def test_a_tool_does_one_thing_at_a_time(moves, folder):
    outages = pd.read_csv(folder / "fab.tools.csv", parse_dates=["start", "end"])
    assert set(outages.state) == {"repair", "maintenance", "setup"}
    loads = moves.drop_duplicates(["tool", "start", "end", "operation"])
    spells = pd.concat([loads, outages]).sort_values(["tool", "start"])
    assert not (spells.start < spells.groupby("tool").end.shift()).any()
    assert moves.wait.min() > 0


def test_it_has_batches_rework_sampling_and_reentry(moves):
    batches = moves.groupby(["tool_group", "tool", "start"]).size().groupby("tool_group").max()
    assert batches["FURNACE"] > 1
    assert batches["LITHO"] == 1
    visits = moves.operation.value_counts()
    assert 0 < visits["REWORK_STRIP_02"] < 0.1 * visits["EXPOSE_02"]
    assert 0.2 < visits["THICKNESS_02"] / visits["DEPOSIT_02"] < 0.4
    assert moves[moves.tool_group == "LITHO"].operation.nunique() == 5


def test_waits_come_from_priority_and_load(fabtrace, moves, tmp_path):
    waits = moves.groupby("priority").wait.mean()
    assert waits["hot"] < waits["normal"] / 1.5
    idle = simulate(fabtrace, tmp_path / "idle.csv", "--utilisation", 0.4)
    assert idle.wait.mean() < moves.wait.mean() / 2


def test_the_truth_outlasts_the_log(moves, folder):
    truth = pd.read_csv(folder / "fab.truth.csv", parse_dates=["started", "finished"], index_col=0)
    ends = moves[moves.operation == "FINAL_TEST"].dropna(subset="end").set_index("lot").end
    assert (truth.finished[ends.index] == ends).all()
    assert (truth.finished > moves.end.max()).any()
    assert (truth.started < moves.start.min()).any()


def test_the_seed_decides(fabtrace, moves, tmp_path):
    assert simulate(fabtrace, tmp_path / "same.csv").equals(moves)
    assert not simulate(fabtrace, tmp_path / "other.csv", "--seed", 2).equals(moves)


def test_a_fab_that_cannot_keep_up_is_refused(fabtrace, tmp_path):
    flags = ["-o", tmp_path / "fab.csv", "--utilisation", 1.2]
    assert "--utilisation" in fabtrace.refuses("synth", "moves", *flags)
