"""Tables with an Arrow stream are taken wherever a frame is."""

import duckdb
import fabtrace as ft
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

MAKERS = {
    "pyarrow": pa.table,
    "batches": lambda frame: pa.table(frame).to_reader(max_chunksize=77),
    "polars": pl.from_pandas,
    "duckdb": duckdb.from_df,
}


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


def test_runs_are_those_of_the_frame(fab, make):
    frame = fab.runs[:20].to_frame()
    pd.testing.assert_frame_equal(ft.read(make(frame)).to_frame(), ft.read(frame).to_frame())


def test_a_study_takes_them_for_its_side_tables_too(fab, make):
    frame = fab.runs.to_frame()
    expected = ft.study(frame, maintenance=fab.maintenance).json["findings"]
    assert expected
    assert ft.study(make(frame), maintenance=make(fab.maintenance)).json["findings"] == expected


def test_tables_and_streams(make):
    noise = np.random.default_rng(1).normal(0, 1e-6, 2000)
    frame = pd.DataFrame({"drift": noise - 1e-5 * (np.arange(2000) > 1500)})
    events = ft.watch(frame)
    assert len(events)
    pd.testing.assert_frame_equal(ft.watch(make(frame)), events)
    assert (
        ft.changes_in_table(make(frame)).json["fused"] == ft.changes_in_table(frame).json["fused"]
    )


def test_a_series_is_still_an_array():
    values = np.random.default_rng(1).normal(0, 1, 2000) + 9 * (np.arange(2000) > 1500)
    pd.testing.assert_frame_equal(ft.watch(pl.Series(values)), ft.watch(values))


def test_slices_views_and_dictionaries_with_nulls():
    long = "a name of more than twelve bytes"
    table = pa.table(
        {
            "run": pa.array(["x", long, long, long, "b"], pa.string_view()),
            "chamber": pa.array(["x", "A", None, "A", "B"]).dictionary_encode(),
            "gas": pa.array([{"flow": flow} for flow in (9.0, 1.0, None, 3.0, 4.0)]),
            "power": [9.0, 5.0, 6.0, 7.0, 8.0],
        }
    )
    with pytest.warns(ft.DataWarning, match="no value|interpolated"):
        runs = ft.read(table.slice(1))
    assert runs.catalog[["run", "chamber"]].to_numpy().tolist() == [[long, "A"], ["b", "B"]]
    assert np.concatenate(runs.to_arrays()).tolist() == [[1, 5], [2, 6], [3, 7], [4, 8]]


def test_batches_are_let_go_as_they_are_read():
    held = []

    def batches():
        for run in range(50):
            held.append(pa.total_allocated_bytes())
            yield pa.record_batch({"run": [run] * 10_000, "flow": [1.0] * 10_000})

    schema = pa.schema({"run": pa.int64(), "flow": pa.float64()})
    assert len(ft.read(pa.RecordBatchReader.from_batches(schema, batches()))) == 50
    assert max(held) - held[0] < 3 * 160_000


def test_a_failing_stream_and_a_wrong_type_are_explained(fab):
    def batches():
        yield pa.record_batch({"flow": [1.0]})
        raise OSError("the connection was lost")

    reader = pa.RecordBatchReader.from_batches(pa.schema({"flow": pa.float64()}), batches())
    with pytest.raises(ft.InputError, match="the connection was lost"):
        ft.read(reader)
    with pytest.raises(TypeError, match="Arrow stream"):
        ft.match(fab.runs, maintenance={"chamber": []})


def test_parquet_files_are_read_beside_pyarrow(fab, tmp_path):
    frame = fab.runs[:5].to_frame()
    frame.to_parquet(tmp_path / "a.parquet")
    pd.testing.assert_frame_equal(
        ft.read(tmp_path / "a.parquet").to_frame(), ft.read(frame).to_frame()
    )
