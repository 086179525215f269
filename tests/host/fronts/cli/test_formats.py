"""The same tables as CSV, Parquet, workbooks and archives give the same results."""

import json
import shutil
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

FORMATS = ["parquet", "xlsx", "zip", "csv.zst"]
DATES = ["start", "end", "date"]


def converted(csv, kind):
    path = csv.with_suffix(f".{kind}")
    frame = pd.read_csv(csv, float_precision="round_trip")
    for name in frame.columns.intersection(DATES):
        frame[name] = pd.to_datetime(frame[name], format="ISO8601", utc=True).dt.tz_localize(None)
    if kind == "parquet":
        frame.to_parquet(path, row_group_size=1000)
    elif kind == "xlsx":
        frame.to_excel(path, index=False, engine="xlsxwriter")
    elif kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.write(csv, csv.name)
    else:
        path.write_bytes(pa.compress(csv.read_bytes(), "zstd", asbytes=True))
    return path


@pytest.fixture(scope="module")
def fab(fabtrace, tmp_path_factory):
    folder = tmp_path_factory.mktemp("fab")
    sizes = ["--chambers", 4, "--runs", 60, "--sensors", 4, "--samples", 30]
    fabtrace.run("synth", "traces", "-o", folder / "fab.csv", *sizes)
    runs = pd.read_csv(folder / "fab.csv")["run"].unique()
    depth = np.random.default_rng(1).normal(50, 1, len(runs)) + 4 * (np.arange(len(runs)) > 120)
    pd.DataFrame({"run": runs, "depth": depth.round(3)}).to_csv(folder / "depth.csv", index=False)
    return [folder / name for name in ("fab.csv", "fab.maintenance.csv", "depth.csv")]


def study(fabtrace, output, traces, maintenance, quality, *flags):
    side_files = ["--maintenance", maintenance, "--quality", quality]
    summary = fabtrace.json("study", traces, *side_files, "-o", output, *flags)
    assert summary["findings"]
    results = {key: summary[key] for key in ("findings", "runs", "atypical", "fused", "groups")}
    return results | {table.name: table.read_text() for table in output.glob("*.csv")}


@pytest.fixture(scope="module")
def expected(fabtrace, fab, tmp_path_factory):
    return study(fabtrace, tmp_path_factory.mktemp("study"), *fab)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_study_with_its_side_files_is_the_same(fabtrace, fab, expected, tmp_path, kind):
    assert study(fabtrace, tmp_path, *(converted(csv, kind) for csv in fab)) == expected


def test_sheets_of_one_workbook_serve_a_whole_study(fabtrace, fab, expected, tmp_path):
    book = tmp_path / "fab.xlsx"
    with pd.ExcelWriter(book, engine="xlsxwriter") as writer:
        for csv, sheet in zip(fab, ["Traces", "PM log", "Depth"], strict=True):
            frame = pd.read_csv(csv, float_precision="round_trip")
            frame.to_excel(writer, sheet_name=sheet, index=False)
    out = tmp_path / "out"
    sides = book / "PM log", book / "Depth"
    assert study(fabtrace, out, book, *sides, "--sheet", "Traces") == expected
    assert study(fabtrace, out, fab[0], book, sides[1], "--sheet", "PM log") == expected
    assert study(fabtrace, out, fab[0], sides[0], book, "--sheet", "Depth") == expected
    # The traces' sheet has a chamber and a date too.
    refusal = fabtrace.refuses("study", book, "--sheet", "Traces", "--maintenance", book, "-o", out)
    assert "has tables on the sheets Traces, PM log, Depth" in refusal


@pytest.mark.parametrize("kind", FORMATS)
def test_tables_and_streams_are_the_same(fabtrace, fab, tmp_path, kind):
    other = converted(fab[2], kind)
    changes = fabtrace.json("changes", "--table", fab[2])
    assert changes["fused"]
    assert fabtrace.json("changes", "--table", other)["fused"] == changes["fused"]
    stream = tmp_path / "stream.csv"
    depth = np.random.default_rng(1).normal(50, 1, 2000) + 9 * (np.arange(2000) > 1500)
    pd.DataFrame({"depth": depth.round(3)}).to_csv(stream, index=False)
    other = converted(stream, kind)
    events = fabtrace.run("watch", stream).stdout
    assert "change" in {json.loads(line)["event"] for line in events.splitlines()}
    assert fabtrace.run("watch", other).stdout == events
    with other.open("rb") as piped:
        assert fabtrace.run("watch", "-", stdin=piped).stdout == events


@pytest.fixture(scope="module")
def moves(fabtrace, tmp_path_factory):
    folder = tmp_path_factory.mktemp("moves")
    fabtrace.run("synth", "moves", "-o", folder / "moves.csv", "--days", 60, "--layers", 2)
    return [folder / f"moves{part}.csv" for part in ("", ".tools", ".routes")]


def evaluation(fabtrace, log, states, routes):
    side_files = ["--tool-states", states, "--active-routes", routes]
    return fabtrace.json("cycle-time", "evaluate", log, *side_files, "--trees", 5)["methods"]


@pytest.mark.parametrize("kind", FORMATS)
def test_a_move_log_with_its_side_files_is_the_same(fabtrace, moves, kind):
    expected = evaluation(fabtrace, *moves)
    assert expected
    assert evaluation(fabtrace, *(converted(csv, kind) for csv in moves)) == expected


def test_a_folder_says_which_formats_it_passed_over(fabtrace, fab, tmp_path):
    for path in (fab[0], converted(fab[2], "xlsx")):
        shutil.copy(path, tmp_path)
    assert "not read: depth.xlsx" in fabtrace.run("info", tmp_path).stderr
