"""Parquet files and partitioned folders."""

from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support.stores import imported

MOMENT = datetime(2024, 3, 1, 8, 15, tzinfo=timezone.utc)


@pytest.fixture(params=["module", "pyarrow"])
def fabtrace(request, fabtrace):
    """Every test is of both readers."""
    return fabtrace if request.param == "module" else request.getfixturevalue("wheel_command")


def parquet(folder, options=None, **columns):
    pq.write_table(pa.table(columns), folder / "a.parquet", **(options or {}))
    return folder / "a.parquet"


def test_every_type_of_number_is_a_sensor(fabtrace, tmp_path):
    whole = [pa.int8(), pa.int16(), pa.int32(), pa.int64(), pa.float32(), pa.float64()]
    columns = {str(kind): pa.array([-3, None, 5], kind) for kind in whole}
    columns["half"] = pa.array(np.array([-3, 1, 5], np.float16))
    for kind in (pa.decimal128(9, 2), pa.decimal256(50, 40)):
        columns[str(kind)] = pa.array([Decimal(-3), None, Decimal(5)], kind)
    columns["gas"] = pa.array([{"flow": -3.0}, None, {"flow": 5.0}])
    path = parquet(tmp_path, **columns, big=pa.array([200] * 3, pa.uint8()), on=[True, False, True])
    runs = imported(fabtrace, tmp_path, path)
    assert runs["sensor"] == [*list(columns)[:-1], "gas.flow", "big", "on"]
    rows = [(-3, 1), (1, 0), (5, 1)]
    assert runs["values"] == [[value] * len(columns) + [200, on] for value, on in rows]


def test_ids_and_text_keep_every_digit(fabtrace, tmp_path):
    ids = [2**62 + 1, 2**62 + 2]
    note = pa.array([b"90\xb0", b" plain "])
    path = parquet(tmp_path, run=ids, serial=["007", "008"], note=note, flow=[1.0, 2.0])
    runs = imported(fabtrace, tmp_path, path)
    assert (runs["run"], runs["sensor"]) == ([*map(str, ids)], ["flow"])
    assert (runs["meta"]["serial"], runs["meta"]["note"]) == (["007", "008"], ["90°", "plain"])


def test_a_file_of_nothing_but_strings_is_read_as_text(fabtrace, tmp_path):
    path = parquet(tmp_path, run=["a", "a"], time=["0", "2"], flow=["1.5", "2.5"])
    runs = imported(fabtrace, tmp_path, path)
    assert (runs["time"], runs["values"]) == ([0, 2], [[1.5], [2.5]])


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (pa.timestamp("ms"), {}),
        (pa.timestamp("us", "Asia/Tokyo"), {}),
        (pa.timestamp("ns", "UTC"), {}),
        (pa.timestamp("ns"), {"use_deprecated_int96_timestamps": True, "store_schema": False}),
    ],
    ids=str,
)
def test_timestamps_of_any_unit_and_zone(fabtrace, tmp_path, kind, options):
    times = pa.array([MOMENT, MOMENT + timedelta(milliseconds=100)], kind)
    runs = imported(fabtrace, tmp_path, parquet(tmp_path, options, logged=times, flow=[1.0, 2.0]))
    assert (runs["start"], runs["time"]) == ([MOMENT.timestamp()], [0, 0.1])


@pytest.mark.parametrize(
    "times",
    [[timedelta(0), timedelta(seconds=1.5)], [time(8, 15), time(8, 15, 1, 500_000)]],
    ids=["duration", "time of day"],
)
def test_durations_and_times_of_day(fabtrace, tmp_path, times):
    path = parquet(tmp_path, date=[date(2024, 3, 1)] * 2, time=times, flow=[1.0, 2.0])
    runs = imported(fabtrace, tmp_path, path)
    assert runs["time"] == [0, 1.5]
    assert runs["start"][0] // 86_400 == MOMENT.timestamp() // 86_400


@pytest.mark.parametrize(
    ("code", "named"), [(-7.7, True), (1e30, True), (-999.9, False), (9.9e37, False)]
)
def test_a_sentinel_is_known_in_single_precision(fabtrace, tmp_path, code, named):
    path = parquet(tmp_path, flow=pa.array([1, code, 3], pa.float32()))
    flags = [f"--missing={code}"] if named else []
    assert imported(fabtrace, tmp_path, path, *flags)["values"] == [[1], [2], [3]]


def test_the_index_of_pandas_is_no_sensor(fabtrace, tmp_path):
    frame = pd.DataFrame({"flow": [1.0, 2.0, 3.0]}, [7, 3, 9])
    frame.to_parquet(tmp_path / "a.parquet")
    assert fabtrace.json("info", tmp_path / "a.parquet")["sensors"] == ["flow"]
    frame.set_axis(pd.date_range(MOMENT, periods=3, freq="2s")).to_parquet(tmp_path / "a.parquet")
    assert imported(fabtrace, tmp_path, tmp_path / "a.parquet")["time"] == [0, 2, 4]


def test_columns_of_lists_are_left_out_with_a_warning(fabtrace, tmp_path):
    path = parquet(tmp_path, flow=[1.0], spectrum=[[1, 2]])
    assert "are left out: spectrum" in fabtrace.run("info", path).stderr


def lake():
    rows = np.arange(2400)
    return pa.table(
        {
            "run": [f"W{row // 100:02}" for row in rows],
            "time": pa.array(
                [MOMENT + timedelta(hours=5 * (at // 100), seconds=at) for at in range(2400)]
            ),
            "flow": np.sin(rows),
            "chamber": [["PM 1/A", "PM2"][row // 100 % 2] for row in rows],
            "slot": rows // 100 % 3,
        }
    )


@pytest.mark.parametrize("writer", ["pyarrow", "polars", "duckdb"])
def test_a_partitioned_folder_is_its_table(fabtrace, tmp_path, writer):
    table, folder = lake(), tmp_path / "lake"
    if writer == "pyarrow":
        pq.write_to_dataset(table, folder, ["chamber", "slot"], compression="zstd")
    elif writer == "polars":
        pl.from_arrow(table).write_parquet(folder, partition_by=["chamber", "slot"])
    else:
        duckdb.from_arrow(table).write_parquet(str(folder), partition_by=["chamber", "slot"])
    (folder / "_SUCCESS").touch()
    pq.write_table(table, tmp_path / "whole.parquet", row_group_size=70)
    runs = imported(fabtrace, tmp_path, folder)
    assert runs == imported(fabtrace, tmp_path, tmp_path / "whole.parquet")
    assert runs["chamber"] == ["PM 1/A", "PM2"] * 12
    assert runs["values"] == [[flow] for flow in table["flow"].to_pylist()]


def test_folders_of_days_do_not_blur_when_runs_started(fabtrace, tmp_path):
    table = lake()
    days = table.append_column("date", table["time"].cast(pa.date32()))
    pq.write_to_dataset(days, tmp_path / "lake", ["date", "chamber"])
    starts = [moment.timestamp() for moment in table["time"].to_pylist()[::100]]
    assert sorted(imported(fabtrace, tmp_path, tmp_path / "lake")["start"]) == starts


@pytest.mark.parametrize("clock", ["seconds", "milliseconds", "dates", "none"])
def test_rows_read_in_blocks_get_the_repairs_that_text_gets(fabtrace, tmp_path, clock):
    generator = np.random.default_rng(1)
    rows = np.arange(6000)

    def some(count):
        return generator.choice(rows[500:], count)

    seconds = rows % 300 / 2
    seconds[some(5)] -= 1
    seconds[some(5)] -= 0.5
    seconds[some(3)] = np.nan
    frame = pd.DataFrame({"run": rows // 300, "step": rows % 300 // 70, "note": "a", "mode": "b"})
    frame.loc[1030:1060, "note"] = "c"
    if clock == "dates":
        seconds += rows // 300 * 400_000 + (rows > 2500) * 30_000
        frame["timestamp"] = pd.Timestamp(MOMENT) + pd.to_timedelta(seconds, "s")
    elif clock != "none":
        frame["time" if clock == "seconds" else "time_ms"] = seconds
    frame["flow"], frame["hours"] = generator.normal(50, 1, len(rows)), np.sqrt(rows % 1000)
    for value in (np.nan, np.inf, -9999, 9.9e37, 50.5):
        frame.loc[some(4), "flow"] = value
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_parquet(tmp_path / "a.parquet", row_group_size=1700)

    def read(name, *flags):
        notes = fabtrace.json("info", tmp_path / name, *flags)["notes"]
        counts = {note["kind"]: note["count"] for note in notes}
        return imported(fabtrace, tmp_path, tmp_path / name, *flags), counts

    for flags in ([], ["--missing=50.5"]):
        runs, counts = read("a.parquet", *flags)
        assert {"sentinels", "interpolated", "varying_metadata"} <= counts.keys()
        assert (runs, counts) == read("a.csv", *flags)


def test_a_table_with_a_log_of_deletions_is_not_read_as_a_folder(fabtrace, tmp_path):
    path = parquet(tmp_path, flow=[1.0])
    (tmp_path / "_delta_log").mkdir()
    (tmp_path / "_delta_log/0.json").touch()
    assert "Delta or Iceberg" in fabtrace.refuses("info", tmp_path)
    assert fabtrace.json("info", path)["samples"] == 1


def test_a_row_group_larger_than_the_memory_is_streamed(fabtrace, tmp_path):
    rows = np.arange(2_000_000)
    sensors = {f"s{number}": rows + number / 8 for number in range(4)}
    options = {"row_group_size": len(rows), "use_dictionary": False, "compression": "none"}
    path = parquet(tmp_path, options, run=rows // 1000, **sensors)
    assert path.stat().st_size > 64 << 20
    assert fabtrace.json("info", path, "--memory", "32M")["samples"] == len(rows)
    pages = {"data_page_size": 1 << 30, "max_rows_per_page": len(rows)}
    path = parquet(tmp_path, options | pages, run=rows // 1000, **sensors)
    assert "raise --memory" in fabtrace.refuses("info", path, "--memory", "32M")


def test_damage_is_named(fabtrace, tmp_path):
    options = {"write_page_checksum": True, "compression": "none", "use_dictionary": False}
    whole = parquet(tmp_path, options, flow=np.arange(5000.0)).read_bytes()
    for content in (whole[:-20], whole[:9000] + b"damage" + whole[9006:]):
        (tmp_path / "a.parquet").write_bytes(content)
        refusal = fabtrace.refuses("info", tmp_path / "a.parquet")
        assert "a.parquet is a damaged or truncated Parquet file" in refusal
    path = parquet(tmp_path, time=["2024-03-01 08:00", "2024-03-01 08:01", "soon"], x=[1, 2, 3])
    assert 'a.parquet, row 3, column "time"' in fabtrace.refuses("info", path)


def test_text_may_begin_like_parquet(fabtrace, tmp_path):
    (tmp_path / "a.csv").write_text("PAR1\tPAR2\n1\t2\n")
    assert fabtrace.json("info", tmp_path / "a.csv")["sensors"] == ["PAR1", "PAR2"]
