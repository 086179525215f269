"""Layouts, identities and values as tools and historians write them."""

import pytest

PLAIN = {"a": [1, 2, 3, 4], "b": [10, 20, 30, 40]}


def values(store, run="r"):
    return {name: store.runs[run][name] for name in store.sensors}


def stamp(day, hour, second=0):
    return f"2024-06-{day:02} {hour:02}:00:{second:02}"


@pytest.mark.parametrize(
    "names", ["VarName,VarValue", "Item,Result", "_field,_value", "Point Name,NumericValue"]
)
def test_one_row_per_reading_under_other_names(imported, names):
    rows = [f"r,{at},{name},{own[at]}" for at in range(4) for name, own in PLAIN.items()]
    assert values(imported([f"run,time,{names}", *rows])) == PLAIN


def test_a_sensor_named_value_beside_a_label_is_no_list_of_readings(imported):
    assert imported(["run,time,Name,Value", "r,0,etch,1", "r,1,etch,2"]).sensors == ["Value"]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        (["Time,Gas,Gas,RF", ",Ar,O2,Fwd"], ["Gas Ar", "Gas O2", "RF Fwd"]),
        (["Time,Gas,,RF", ",Ar,O2,Fwd", "s,sccm,sccm,W"], ["Gas Ar", "Gas O2", "RF Fwd"]),
        (
            ["Export,,,", ",MFC1,MFC2,MFC2", "Time,Flow,Flow,Temp"],
            ["MFC1 Flow", "MFC2 Flow", "MFC2 Temp"],
        ),
        (["Time,Ar,O2,RF", ",Flow,Flow,Fwd", "s,sccm,sccm,W"], ["Ar Flow", "O2 Flow", "RF Fwd"]),
        (["Time,Ar,O2,RF", "s,sccm,sccm,W", "Smp,Avg,Avg,Max"], ["Ar", "O2", "RF"]),
    ],
    ids=["below", "merged_cells", "above", "above_units", "descriptions"],
)
def test_a_header_of_several_lines(imported, header, names):
    store = imported([*header, *(f"{at / 2},1,2,3" for at in range(8))])
    assert values(store, "a") == {name: [at + 1] * 8 for at, name in enumerate(names)}
    assert store.runs["a"]["time"] == [at / 2 for at in range(8)]


@pytest.mark.parametrize("rows", [4, 30_000])
def test_a_header_that_returns_in_another_order_and_unit(imported, rows):
    lines = ["run,time,a,b", ",s,Torr,W", *(f"r,{at},1,2" for at in range(rows))]
    lines += ["b,A,run,time", "W,mTorr,,s", *(f"4,3000,s,{at}" for at in range(rows))]
    store = imported(lines)
    assert values(store) == {"a": [1] * rows, "b": [2] * rows}
    assert values(store, "s") == {"a": pytest.approx([3] * rows), "b": [4] * rows}


@pytest.mark.parametrize("form", ["{},{}", "# {}: {}", "{} = {}", "{}:,{},"])
@pytest.mark.parametrize("joined", [False, True], ids=["files", "joined"])
def test_facts_above_the_header(imported, form, joined):
    def log(wafer, hour):
        facts = {
            "Wafer": wafer,
            "Module": f"PM{hour}",
            "Date": "2024-06-05",
            "Time": f"0{hour}:00:00",
        }
        return [
            *(form.format(*fact) for fact in facts.items()),
            "Elapsed,a,b",
            *(f"{at},{hour},0" for at in range(12)),
        ]

    first, second = log("late", 2), log("early", 1)
    store = imported(first + second if joined else {"1.csv": first, "2.csv": second})
    assert store.ids == ["early", "late"]
    assert [(run["chamber"], run["a"][0]) for run in store.runs.values()] == [
        ("PM1", 1),
        ("PM2", 2),
    ]
    assert store.start == [1717549200, 1717552800]


def test_an_interval_above_the_header_is_the_clock(imported):
    store = imported(["Sample rate: 4 Hz", "a,b,c", *["1,2,3"] * 3])
    assert store.runs["a"]["time"] == [0, 0.25, 0.5]


def test_a_labview_file_of_two_segments(imported):
    head = ["Channels\t2\t", "Samples\t3\t3", "Y_Unit_Label\tV\tV", "Delta_X\t0.1\t0.1"]
    head += ["***End_of_Header***\t\t", "X_Value\ta\tb\tComment"]
    lines = [
        "LabVIEW Measurement\t",
        "***End_of_Header***\t",
        *head,
        *["\t1\t2"] * 3,
        "",
        *head,
        *["\t3\t4"] * 3,
    ]
    store = imported(lines)
    assert values(store, "a") == {"a": [1, 1, 1, 3, 3, 3], "b": [2, 2, 2, 4, 4, 4]}
    assert store.runs["a"]["time"] == pytest.approx([at / 10 for at in range(6)])


@pytest.mark.parametrize(
    ("scans", "times"),
    [
        ("0,250,500", [0, 250, 500]),
        ("0 ms,250 ms,500 ms", [0, 0.25, 0.5]),
        ("Scan 1,Scan 2,Scan 3", [0, 1, 2]),
    ],
)
def test_spectra_in_columns(imported, scans, times):
    store = imported(
        [f"Wavelength,{scans}", *(f"{300.5 + at},{at},{at + 1},{at + 2}" for at in range(5))]
    )
    assert values(store, "a") == {str(300.5 + at): [at, at + 1, at + 2] for at in range(5)}
    assert store.runs["a"]["time"] == times


@pytest.mark.parametrize("header", ["a time,a,b time,b", "Time,a,Time,b", "Time_a,a,Time_b,b"])
def test_a_clock_for_each_sensor(imported, header):
    rows = [f"{at},{at}," + (f"{2 * at},{20 * at}" if at < 5 else ",") for at in range(9)]
    assert values(imported([header, *rows]), "a") == {
        "a": list(range(9)),
        "b": list(range(0, 90, 10)),
    }


@pytest.mark.parametrize("header", ["Time,a,RF Time,RF Power", "Time,a,Timestamp,b"])
def test_a_counter_or_a_second_view_is_no_clock_of_a_sensor(imported, header):
    store = imported([header, *(f"{at},1,{5000 + at},{at * at}" for at in range(5))])
    assert store.runs["a"][header.split(",")[-1]] == [0, 1, 4, 9, 16]


def test_a_value_logged_on_change_is_held_into_the_next_run(fabtrace, imported):
    lines = ["run,time,tag,value", "r,0,set,5", "r,7,set,9"]
    lines += [f"{run},{at},flow,{at}" for run in "rs" for at in range(12)]
    store = imported(lines, "--hold", "set")
    assert (store.runs["r"]["set"], store.runs["s"]["set"]) == ([5] * 7 + [9] * 5, [9] * 12)
    assert imported(lines).notes["sparse_sensors"] == 1
    wide = imported(["run,set,x", "r,5,0", *["r,,0"] * 9, "r,9,0"], "--hold", "all")
    assert wide.runs["r"]["set"] == [5] * 10 + [9]
    assert "--hold" in fabtrace.run("info", "-", "--hold", "y", input="x\n1\n", code=2).stderr


def test_columns_lined_up_with_spaces(imported):
    assert (
        values(
            imported(
                [
                    "run  time   a    b",
                    *(f"  r  {at:4} {at + 1:3} {10 * at + 10:4}" for at in range(4)),
                ]
            )
        )
        == PLAIN
    )


def test_rows_shorter_than_the_header_are_warned_of(fabtrace):
    told = fabtrace.run("info", "-", input="time,a,b,c\n0,1,2\n1,1,2\n2,1,2\n").stderr
    assert "3 cells where the header has 4" in told


def test_chambers_of_the_same_name_on_two_tools(fabtrace, imported, tmp_path):
    lines = ["Equipment,Module,run,x", "E1,PM1,a,1", "E2,PM1,b,1", "E2,PM2,c,1"]
    apart = ["E1/PM1", "E2/PM1", "E2/PM2"]
    assert [run["chamber"] for run in imported(lines).runs.values()] == apart
    assert imported([lines[0], *lines[2:]]).runs["b"]["chamber"] == "PM1"
    store = tmp_path / "pooled.h5"
    fabtrace.run("import", "-", "-o", store, "--chamber", "Module", input="\n".join(lines))
    assert fabtrace.json("info", store)["chambers"] == ["PM1", "PM2"]
    assert fabtrace.json("info", store, "--chamber", "Equipment,Module")["chambers"] == apart
    fabtrace.run("import", "-", "-o", tmp_path / "again.csv", input="\n".join(lines))
    assert fabtrace.json("info", tmp_path / "again.csv")["chambers"] == apart


def test_carrier_and_slot(imported):
    assert imported(["FOUP ID,Slot No,x", "F1,1,5", "F1,2,5", "F2,1,5"]).ids == [
        "F1/1",
        "F1/2",
        "F2/1",
    ]


@pytest.mark.parametrize("order", [list, sorted], ids=["by_time", "by_wafer"])
def test_a_wafer_that_returns_is_another_run(fabtrace, tmp_path, order):
    visits = [("A", 1, "first"), ("B", 2, "first"), ("A", 3, "again")]
    rows = [
        f"{wafer},{stamp(5, hour, at)},{label},{hour}"
        for wafer, hour, label in visits
        for at in range(3)
    ]
    text = "\n".join(["wafer,time,pass,x", *order(rows)])
    fabtrace.run("import", "-", "-o", tmp_path / "a.csv", input=text)
    read = (tmp_path / "a.csv").read_text().splitlines()
    assert [row.split(",")[0] for row in read[1::3]] == ["A", "B", "A#2"]
    assert {"again", "2024-06-05T03:00:00Z"} <= set(read[-1].split(","))


def test_a_wafer_returns_on_an_elapsed_clock_but_a_pause_is_no_return(imported):
    assert imported(["run,time,x", *(f"{run},{at},1" for run in "aba" for at in range(3))]).ids == [
        "a",
        "b",
        "a#2",
    ]
    paused = [f"a,{stamp(5, hour, at)},1" for hour in (1, 2) for at in range(3)]
    assert imported(["run,time,x", *paused]).ids == ["a"]


def test_a_wafer_with_a_later_date_is_another_run(imported):
    rows = [f"a,2024-06-0{day},{at},1" for day in (1, 2) for at in range(2)]
    assert imported(["run,start,time,x", *rows]).ids == ["a", "a#2"]


def test_tags_that_differ_by_punctuation(imported):
    tags = ["Z1_2", "Z12", "V-", "V", "RF Fwd", "RF_Fwd"]
    lines = ["run,time,tag,value", *(f"r,0,{tag},{at}" for at, tag in enumerate(tags))]
    assert values(imported(lines)) == {tag: [at] for at, tag in enumerate(tags)}
    assert "V-" in imported(lines, "--ignore", "V").sensors


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("Quality", "Good", "BadCommunicationError"),
        ("Quality", 192, 24),
        ("StatusCode", 0, 2147483648),
        ("Validity", 1, 0),
        ("Status", "", "I/O Timeout"),
        ("IsGood", "True", "False"),
    ],
)
def test_a_reading_with_a_bad_status_is_missing(imported, name, good, bad):
    rows = [f"r,{at},a," + (f"0,{bad}" if at == 2 else f"7,{good}") for at in range(6)]
    store = imported([f"run,time,tag,value,{name}", *rows])
    assert (values(store), store.notes["bad_status"]) == ({"a": [7] * 6}, 1)


def test_a_status_beside_its_sensor_and_a_label_that_is_none(imported):
    assert values(imported(["run,a,Status", "r,7,Good", "r,0,Bad", "r,7,Good"])) == {"a": [7] * 3}
    doubted = imported(["run,time,tag,value,quality", "r,0,a,7,Good", "r,1,a,8,Uncertain"])
    assert (values(doubted), doubted.notes["doubtful_status"]) == ({"a": [7, 8]}, 1)
    lines = ["run,a,a Quality,b,Quality", "r,7,192,1,Bad", "r,0,0,2,Bad", "r,7,192,3,Bad"]
    assert values(imported(lines)) == {"a": [7, 7, 7], "b": [1, 2, 3]}


@pytest.mark.parametrize("code", ["-9999", "-999.25", "9.9E+37", "-3.4028235e38", "32767"])
def test_a_code_far_from_the_readings_is_missing(imported, code):
    store = imported(["run,x", "r,12", f"r,{code}", "r,14"])
    assert (values(store), store.notes["sentinels"]) == ({"x": [12, 13, 14]}, 1)


def test_a_code_among_like_readings_is_a_reading(imported):
    assert values(imported(["run,x", "r,-998", "r,-999", "r,-1001"])) == {"x": [-998, -999, -1001]}
    assert values(imported(["run,x", "r,1", "r,-999"], "--missing", "none")) == {"x": [1, -999]}


def test_limits_and_units_in_cells(imported):
    store = imported(
        ["run,cu,p,size", "r,<0.5,11.5 mTorr,300mm", "r,> 9,0.012 Torr,300mm", "r,2,13mTorr,300mm"]
    )
    assert values(store) == {"cu": [0.25, 9, 2], "p": pytest.approx([11.5, 12, 13])}


def test_units_that_change_are_converted(imported):
    files = {"1.csv": ["run,T (°C)", "r,20"], "2.csv": ["run,T (K)", "s,303.15"]}
    assert values(imported(files), "s") == {"T (°C)": pytest.approx([30])}
    store = imported(["run,time,tag,value,unit", "r,0,p,2,kW", "r,1,p,3000,W", "r,2,p,4,bar"])
    assert values(store) == {"p": [2, 3, 4]}
    assert (store.notes["converted_units"], store.notes["mixed_units"]) == (1, 1)


def test_a_switch_is_a_sensor_if_it_moves_within_a_run(imported):
    rows = [
        f"{run},{'ON' if at == 5 else 'off'},{run == 's'},{'Open' if at == 1 else 60}"
        for run in "rs"
        for at in range(8)
    ]
    store = imported(["run,rf,faulty,tc", *rows])
    assert values(store) == {"rf": [0, 0, 0, 0, 0, 1, 0, 0], "tc": [60] * 8}


def test_words_before_the_first_reading(imported):
    rows = [f"r{at // 300},{at},{'Warming' if at < 450 else at},1" for at in range(1500)]
    store = imported(["run,time,x,y", *rows])
    assert store.runs["r2"]["x"] == list(range(600, 900))
    assert store.unusable == [("r0", "x"), ("r1", "x")]
    assert store.runs["r1"]["x"][150:] == list(range(450, 600))


@pytest.mark.parametrize("zeros", [3, 600_000])
def test_zero_bytes_and_the_row_that_they_cut_short(fabtrace, tmp_path, zeros):
    (tmp_path / "a.csv").write_bytes(
        b"run,x\nr,11\nr,1" + bytes(zeros) + b"r,13\nr,1" + bytes(zeros)
    )
    told = fabtrace.run("import", tmp_path / "a.csv", "-o", tmp_path / "b.csv").stderr
    assert (tmp_path / "b.csv").read_text() == "run,time,x\nr,0,11\nr,1,13\n"
    assert "line 3" in told
