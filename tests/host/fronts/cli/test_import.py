"""Layouts, gaps and ids, seen in the store as h5py reads it."""

import random

import h5py
import numpy as np
import pytest
from support.stores import read_store

HEADER = "run,chamber,time,step,flow,power"
ROWS = [
    f"r{run},{'AB'[run % 2]},{at / 2},{1 + at // 5},{10 * run + at},{at * at}"
    for run in range(3)
    for at in range(10 + run)
]


@pytest.fixture
def clean(imported):
    return imported([HEADER, *ROWS]).runs


def columns(lines, *order):
    return [",".join(line.split(",")[at] for at in order) for line in lines]


def test_runs_of_unequal_length_are_stored(clean):
    assert [len(run["time"]) for run in clean.values()] == [10, 11, 12]
    assert clean["r1"] == {
        "chamber": "B",
        "time": [at / 2 for at in range(11)],
        "step": ["1"] * 5 + ["2"] * 5 + ["3"],
        "flow": list(range(10, 21)),
        "power": [at * at for at in range(11)],
    }


def test_rows_in_any_order(imported, clean):
    store = imported([HEADER, *random.Random(1).sample(ROWS, len(ROWS))])
    assert store.runs == clean
    assert store.notes["rows_out_of_order"] > 0


def test_columns_in_another_order_and_case_from_file_to_file(imported, clean):
    second = columns([HEADER.upper(), *ROWS[15:]], 5, 2, 0, 4, 3, 1)
    assert (
        imported({"1.csv": [HEADER, *ROWS[:15]], "2.csv": second, "3.csv": [HEADER]}).runs == clean
    )


def test_overlapping_exports_are_merged(imported, clean):
    store = imported({"1.csv": [HEADER, *ROWS[:18]], "2.csv": [HEADER, *ROWS[14:]]})
    assert store.runs == clean
    assert store.notes["merged_rows"] == 4


def test_one_file_for_each_group_of_sensors(imported, clean):
    lines = [HEADER, *ROWS]
    files = {"1.csv": columns(lines, 0, 1, 2, 3, 4), "2.csv": columns(lines, 0, 1, 2, 3, 5)}
    assert imported(files).runs == clean


def test_one_file_per_run(imported, clean):
    files = {
        f"{run}.csv": columns(
            [HEADER, *(row for row in ROWS if row.startswith(run))], 1, 2, 3, 4, 5
        )
        for run in clean
    }
    assert imported(files).runs == clean
    assert imported({"r10.csv": ["x", "1"], "r9.csv": ["x", "2"]}).ids == ["r9", "r10"]


def test_one_row_per_reading(imported, clean):
    lines = ["run,chamber,time,step,sensor,value"]
    for name, at in (("flow", 4), ("power", 5)):
        lines += [",".join([*row.split(",")[:4], name, row.split(",")[at]]) for row in ROWS]
    assert imported(lines).runs == clean
    assert imported(lines, "--ignore", "flow").sensors == ["power"]


def test_sensors_on_different_clocks_follow_the_busiest(imported):
    lines = ["run,time,tag,reading", *(f"r,{at},fast,{at}" for at in range(41))]
    lines += [f"r,{at - 0.25},slow,{2 * (at - 0.25)}" for at in range(0, 51, 10)]
    lines += [f"r,{at + 0.5},late,{at + 0.5}" for at in range(-1, 39)]
    store = imported(lines)
    assert store.unusable == []
    assert store.runs["r"]["time"] == list(range(41))
    assert store.runs["r"]["slow"] == pytest.approx(range(0, 82, 2))
    assert store.runs["r"]["late"] == [*range(39), 38.5, 38.5]


@pytest.mark.parametrize("strings", ["S8", h5py.string_dtype()], ids=["fixed", "variable"])
@pytest.mark.parametrize("axes", ["run,time,sensor", "sensor,run,time"])
def test_a_plain_array_from_h5py(imported, clean, tmp_path, strings, axes):
    cube = np.full((3, 12, 2), np.nan)
    for at, run in enumerate(clean.values()):
        cube[at, : len(run["time"])] = np.transpose([run["flow"], run["power"]])
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["x"] = cube.transpose([["run", "time", "sensor"].index(a) for a in axes.split(",")])
        file["time"], file["step"] = np.arange(12) / 2, 1 + np.arange(12) // 5
        for name, texts in (("sensors", ["flow", "power"]), ("runs", clean), ("chamber", "ABA")):
            file[name] = np.array(list(texts), dtype=strings)
    assert imported(tmp_path / "plain.h5", "--axes", axes).runs == clean


def test_a_plain_array_laid_out_as_matlab_does(imported, tmp_path):
    with h5py.File(tmp_path / "plain.mat", "w", userblock_size=512) as file:
        file["X"] = np.arange(24.0).reshape(3, 4, 2).T
        file["sensors"] = np.array([list(b"flow "), list(b"power")], dtype=np.uint16).T
        file["X"].attrs["MATLAB_class"] = np.bytes_("double")
        file["sensors"].attrs["MATLAB_class"] = np.bytes_("char")
    store = imported(tmp_path / "plain.mat")
    assert store.ids == ["run1", "run2", "run3"]
    assert store.runs["run2"]["power"] == [9, 11, 13, 15]


def test_an_array_whose_names_do_not_fit_needs_its_axes(fabtrace, tmp_path):
    with h5py.File(tmp_path / "plain.h5", "w") as file:
        file["x"], file["sensors"] = np.ones((2, 3, 9)), ["flow", "power"]
    assert "--axes" in fabtrace.refuses("info", tmp_path / "plain.h5")


@pytest.mark.parametrize("gap", ["", "NaN", "inf", "-Infinity", "#N/A", "-999", "-999.00", "1e308"])
def test_a_short_gap_is_interpolated_in_time(imported, gap):
    lines = ["run,time,x", f"r,0,{gap}", "r,1,10", f"r,2,{gap}", "r,5,50", f"r,6,{gap}"]
    store = imported(lines, "--missing=-999")
    assert store.runs["r"]["x"] == [10, 10, 20, 50, 50]
    assert (store.notes["missing_values"], store.notes["interpolated"]) == (3, 3)


def test_a_long_gap_makes_the_sensor_unusable_in_that_run(imported):
    lines = ["run,x,y"]
    for run, gap in (("short", 5), ("long", 6)):
        lines += [f"{run},{'' if 4 <= at < 4 + gap else at},1" for at in range(20)]
    store = imported(lines)
    assert store.unusable == [("long", "x")]
    assert store.notes["long_gaps"] == 1
    assert imported(lines, "--max-gap", 6).unusable == []


@pytest.mark.parametrize("row", [0, 7])
def test_a_stray_word_leaves_a_sensor_a_sensor(imported, row):
    store = imported(["run,x", *(f"r,{'Timeout' if at == row else 5}" for at in range(12))])
    assert store.runs["r"]["x"] == [5] * 12
    assert store.notes["stray_words"] == 1


def test_a_sensor_that_starts_far_down_the_file_is_found(imported):
    store = imported(["run,x,y,remark", *["a,1,,"] * 30_000, "b,1,2,late", "b,1,3,late"])
    assert store.sensors == ["x", "y"]
    assert store.unusable == [("a", "y")]


def test_ids_are_text(imported):
    ids = ["007", "7", "7.0", "-873170314", "12345678901234567890", "NA"]
    assert imported(["wafer,x", *(f"{run},1" for run in ids)]).ids == ids


@pytest.mark.parametrize(
    ("files", "ids"),
    [
        ({"a.csv": ["lot,wafer,x", "L1,1,5", "L1,2,5", "L2,1,5"]}, ["L1/1", "L1/2", "L2/1"]),
        ({"a.csv": ["run,chamber,x", "1,A,5", "1,B,5", "2,A,5"]}, ["1/A", "1/B", "2"]),
        (
            {name: ["run,time,x", "1,0,5", "1,1,5"] for name in ("a.csv", "b.csv")},
            ["1/a.csv", "1/b.csv"],
        ),
    ],
    ids=["lots", "chambers", "files"],
)
def test_runs_that_share_an_id_are_kept_apart(imported, files, ids):
    assert imported(files).ids == ids


def test_merged_cells_are_filled_and_idle_rows_left_out(imported):
    merged = imported(["run,chamber,x", "a,A,1", ",,2", "b,B,3", ",,4"])
    assert [run["x"] for run in merged.runs.values()] == [[1, 2], [3, 4]]
    idle = imported(["run,x", "a,1", "a,2", ",0", "b,3", "b,4"])
    assert [run["x"] for run in idle.runs.values()] == [[1, 2], [3, 4]]
    assert idle.notes["rows_without_run"] == 1


def test_a_date_and_a_time_of_day_across_midnight(imported):
    store = imported(["run,Date,Time,x", "r,2024-01-01,23:59:59,1", "r,2024-01-02,00:00:01.5,2"])
    assert store.runs["r"]["time"] == [0, 2.5]
    assert store.start == [1704153599]


def test_time_in_the_unit_that_is_named(imported):
    assert imported(["run,Time (ms),x", "r,500,1", "r,2000,2"]).runs["r"]["time"] == [0, 1.5]
    assert imported(["run,time,x", ",min,W", "r,1,1", "r,2,2"]).runs["r"]["time"] == [0, 60]


def test_production_order_is_by_date_or_else_by_row(imported):
    lines = ["run,start,x", "b,2024-02-01,1", "a,2024-01-01,1"]
    assert imported(lines).ids == ["a", "b"]
    assert imported(lines, "--start", "none").ids == ["b", "a"]


def test_samples_that_do_not_fit_memory_go_through_the_disk(imported):
    values = np.random.default_rng(1).integers(0, 1000, (40_000, 8))
    lines = ["run,a,b,c,d,e,f,g,h"]
    lines += [f"r{at // 7 % 50}," + ",".join(map(str, row)) for at, row in enumerate(values)]
    spilled = imported(lines, "--memory", "1M").runs
    assert spilled == imported(lines).runs
    assert spilled["r49"]["h"] == values[np.arange(40_000) // 7 % 50 == 49, 7].tolist()


@pytest.mark.parametrize("seed", range(8))
def test_csv_to_store_and_back_loses_nothing(fabtrace, tmp_path, seed):
    draw = random.Random(seed)

    def text(prefix):
        return prefix + "".join(draw.choices("a7 ,;\t|\"'#=<é温\n", k=draw.randint(0, 5))) + "z"

    def quoted(cell):
        return '"' + str(cell).replace('"', '""') + '"'

    sensors = [text(f"{at}").replace("\n", "") for at in range(draw.randint(1, 6))]
    expected, lines = {}, [["run", "chamber", "time", "step", *sensors]]
    for at in range(draw.randint(1, 8)):
        length = draw.randint(1, 20)
        run = expected[text(draw.choice("=+@r") + str(at))] = {
            "chamber": text("c"),
            "time": [0, *sorted(draw.uniform(0, 99) for _ in range(length - 1))],
            "step": [text("s") for _ in range(length)],
            **{
                name: [draw.gauss(0, 1) * 10.0 ** draw.randint(-30, 30) for _ in range(length)]
                for name in sensors
            },
        }
        key = [list(expected)[-1], run["chamber"]]
        lines += [key + list(row) for row in zip(*list(run.values())[1:], strict=True)]
    (tmp_path / "0.csv").write_text("\n".join(",".join(map(quoted, line)) for line in lines))
    for source, target in (("0.csv", "1.h5"), ("1.h5", "2.csv"), ("2.csv", "3.h5")):
        fabtrace.run("import", tmp_path / source, "-o", tmp_path / target)
    assert read_store(tmp_path / "1.h5").runs == expected
    assert read_store(tmp_path / "3.h5").runs == expected
