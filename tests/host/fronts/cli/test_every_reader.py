"""What one reader understands, all do: traces, tables, streams, move logs and side files."""

import json
import random
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

# The rows span the night on which this zone's clocks went back.
ZONE = "Europe/Berlin"
FIRST = datetime(2024, 10, 26, 20, 0, 0, 250_000, tzinfo=timezone.utc)
WATCH = ["--threshold", 5, "--lag", 10, "--smooth", 3, "--spike-limit", 0]


def moment(at):
    return FIRST + timedelta(minutes=7 * at)


def noise(at):
    return round(random.Random(at).gauss(0, 0.3), 3)


def level(at):
    return 50 + 10 * (at >= 60) + noise(at)


def write(path, header, rows):
    path.write_text("\n".join(",".join(map(str, row)) for row in [header, *rows]) + "\n")
    return path


def clean(path, names, rows, _filtered=True):
    """Each row opens with its time."""
    return write(path, ["Timestamp", *names], [[row[0].isoformat(), *row[1:]] for row in rows])


def awkward(path, names, rows, filtered=True):
    """Local time in three columns, a title, names on two lines, and rows of another site."""

    def spell(row, site):
        local = row[0].astimezone(ZoneInfo(ZONE))
        return [f"{local:%d.%m.%Y}", f"{local:%H:%M:%S}", local.microsecond // 1000, site, *row[1:]]

    parts = [[*name.split(" "), ""] for name in ["Date", "Time", "Millitm", "Site Code", *names]]
    lines = [[part[0] for part in parts], [part[1] for part in parts]]
    lines[0][2], lines[1][2] = "", "Millitm"
    for row in rows:
        lines.append(spell(row, "A"))
        if filtered:
            lines.append(
                spell([row[0], *(f"x{c}" if isinstance(c, str) else 0 for c in row[1:])], "B")
            )
    return write(path, ["Export of all sites"], lines)


def traces(spell, folder):
    rows = [
        [moment(at) + timedelta(seconds=s), f"W{at}", f"PM{at % 2}", level(at) + s]
        for at in range(120)
        for s in range(4)
    ]
    return spell(folder / "traces.csv", ["Wafer ID", "Chamber ID", "RF Power"], rows)


def read_traces(fabtrace, spell, folder, flags):
    fabtrace.run(
        "import", traces(spell, folder), "-o", folder / "out.csv", "--ignore", "none", *flags
    )
    lines = [line.split(",") for line in (folder / "out.csv").read_text().splitlines()]
    kept = [lines[0].index(name) for name in ("run", "chamber", "start", "time", "RF Power")]
    return [[line[at] for at in kept] for line in lines[1:]]


def series(spell, folder):
    return spell(
        folder / "series.csv",
        ["Wafer ID", "Film Depth"],
        [[moment(at), f"W{at}", level(at)] for at in range(120)],
    )


def read_table(fabtrace, spell, folder, flags):
    return fabtrace.json("changes", "--table", series(spell, folder), *flags)["fused"]


def read_stream(fabtrace, spell, folder, flags):
    rows = [[moment(at), at / 100 + noise(at)] for at in range(300)]
    path = spell(folder / "stream.csv", ["Film Depth"], rows)
    lines = fabtrace.run(
        "watch", path, "--usl", 9, "--trend-window", 100, *flags
    ).stdout.splitlines()
    return [
        round(event["seconds_to_limit"])
        for event in map(json.loads, lines)
        if event.get("seconds_to_limit")
    ]


def read_quality(fabtrace, spell, folder, flags):
    figures = spell(
        folder / "q.csv",
        ["Wafer ID", "Film Depth"],
        [[moment(at), f"W{at}", level(at)] for at in range(120)],
        False,
    )
    found = fabtrace.json("changes", traces(spell, folder), "--quality", figures, *flags)
    return [change["quality"] for change in found["fused"] if change["significant"]]


def read_maintenance(fabtrace, spell, folder, flags):
    path = spell(
        folder / "pm.csv", ["Chamber ID"], [[moment(60), "PM0"], [moment(61), "PM1"]], False
    )
    found = fabtrace.json(
        "study", traces(spell, folder), "--maintenance", path, "-o", folder / "out", *flags
    )
    return [group["maintenance"] for group in found["groups"]]


def read_moves(fabtrace, spell, folder, flags):
    rows = sorted(
        [moment(3 * lot + 4 * step + 2 * (event == "TrackOut")), f"L{lot}", operation, event]
        for lot in range(40)
        for step, operation in enumerate("ABC")
        for event in ("TrackIn", "TrackOut")
    )
    log = spell(folder / "moves.csv", ["Lot ID", "Operation Name", "Event Type"], rows)
    assert fabtrace.json("cycle-time", "fit", log, "-o", folder / "m.h5", *flags)["moves"] == 120
    forecast = fabtrace.json("cycle-time", "predict", log, "--model", folder / "m.h5", *flags)
    return forecast["at"], forecast["lots"]


@pytest.mark.parametrize(
    "read", [read_traces, read_table, read_stream, read_quality, read_maintenance, read_moves]
)
def test_the_same_awkward_clock_header_and_filter(fabtrace, tmp_path, read):
    expected = read(fabtrace, clean, tmp_path, [])
    assert expected
    assert read(fabtrace, awkward, tmp_path, ["--zone", ZONE, "--where", "Site Code=A"]) == expected


@pytest.mark.parametrize("command", [["changes", "--table"], ["watch"]], ids=["table", "stream"])
def test_a_value_that_no_row_has_is_warned_of(fabtrace, tmp_path, command):
    told = fabtrace.run(*command, series(awkward, tmp_path), "--where", "Site Code!=b").stderr
    assert '"b", which no row has' in told


def changes_in(fabtrace, path, *flags, **options):
    lines = fabtrace.run("watch", path, *WATCH, *flags, **options).stdout.splitlines()
    return [
        (e["column"], e["index"], e["direction"])
        for e in map(json.loads, lines)
        if e["event"] == "change"
    ]


def steps_in(fabtrace, *arguments):
    fused = fabtrace.json("changes", *arguments)["fused"]
    return [(c["after"], c["run"], c["moves"][0]["feature"]) for c in fused if c["significant"]]


@pytest.mark.parametrize(
    "order", [list, sorted, reversed], ids=["by_time", "by_tag", "newest_first"]
)
def test_one_row_per_reading_in_a_table_and_a_stream(fabtrace, tmp_path, order):
    rows = [
        [tag, f"{moment(at):%F %T}", *([0, "Bad"] if 20 < at < 30 else [value, "Good"])]
        for at in range(120)
        for tag, value in (("depth", level(at)), ("width", 500 + noise(-at)))
    ]
    path = write(tmp_path / "a.csv", ["Tag", "Time", "Value", "Quality"], order(rows))
    assert steps_in(fabtrace, "--table", path)[0][::2] == (60, "depth")
    assert changes_in(fabtrace, path) == [("depth", 61, "up")]
    if order is list:
        assert changes_in(fabtrace, "-", input=path.read_text()) == [("depth", 61, "up")]


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ([["Time (s)", "x"]], lambda at: 2 * at),
        ([["time", "x"], ["ms", "nm"]], lambda at: 2000 * at),
        ([["time", "x"]], lambda at: f"{45500.25 + 2 * at / 86400:.10f}"),
        (
            [["time", "x"]],
            lambda at: f"{datetime(2024, 1, 1, 23, 59) + timedelta(seconds=2 * at):%T}",
        ),
    ],
    ids=["unit_in_name", "row_of_units", "day_numbers", "midnight"],
)
def test_a_clock_is_no_measurement_and_gives_the_time_to_a_limit(fabtrace, tmp_path, header, spell):
    path = write(
        tmp_path / "a.csv",
        header[0],
        [*header[1:], *([spell(at), at / 100 + noise(at)] for at in range(300))],
    )
    assert [f["name"] for f in fabtrace.json("changes", "--table", path)["features"]] == ["x"]
    lines = fabtrace.run("watch", path, "--usl", 9, "--trend-window", 100).stdout.splitlines()
    last = [event for event in map(json.loads, lines) if event.get("rows_to_limit")][-1]
    assert last["column"] == "x"
    assert last["seconds_to_limit"] == pytest.approx(2 * last["rows_to_limit"])


def test_how_long_each_run_took_is_a_measurement(fabtrace, tmp_path):
    rows = [[f"W{at}", 60 + 5 * (at >= 60), level(at)] for at in range(120)]
    path = write(tmp_path / "a.csv", ["Wafer", "Process Time", "Time (s)"], rows)
    found = fabtrace.json("changes", "--table", path)
    assert [feature["name"] for feature in found["features"]] == ["Process Time", "Time (s)"]


def test_a_state_goes_on_with_the_columns_that_it_was_saved_with(fabtrace, tmp_path):
    rows = [[at, level(at), "on"] for at in range(120)]
    flags = ["--state", tmp_path / "state.h5"]
    path = write(tmp_path / "a.csv", ["Time (s)", "x", "rf"], rows[:50])
    changes_in(fabtrace, path, "--columns", "Time (s),x", *flags)
    write(path, ["Time (s)", "x", "rf"], rows)
    assert ("x", 61, "up") in changes_in(fabtrace, path, *flags)


def test_a_state_knows_its_file_by_the_numbers_as_written(fabtrace, tmp_path):
    def resume(code):
        path = write(tmp_path / "a.csv", ["x"], [[code if at == 5 else 7] for at in range(20)])
        return fabtrace.run("watch", path, "--state", tmp_path / "state.h5").stderr

    resume(-9999)
    assert "first 20 rows were seen" in resume(-9999)
    assert "taken as new" in resume(-999)


@pytest.mark.parametrize(
    ("key", "flags"),
    [("Lot,Wafer", []), ("Lot,Wafer", ["--run", "Lot,Wafer"]), ("Carrier,Slot", [])],
)
def test_quality_figures_under_a_composite_key(fabtrace, tmp_path, key, flags):
    def ids(at):
        return [f"L{at // 10}", at % 10]

    names = key.split(",")
    data = write(
        tmp_path / "a.csv",
        [*names, "x"],
        [[*ids(at), level(at)] for at in range(120) for _ in range(3)],
    )
    figures = write(
        tmp_path / "q.csv", [*names, "depth"], [[*ids(at), -level(at)] for at in range(119, -1, -1)]
    )
    (change,) = (
        c
        for c in fabtrace.json("changes", data, "--quality", figures, *flags)["fused"]
        if c["significant"]
    )
    assert (change["run"], change["quality"][0]["shift"]) == ("L6/0", pytest.approx(-10, abs=0.3))


@pytest.mark.parametrize(
    ("entry", "chambers"),
    [({"Tool": "E2", "Chamber": "PM1"}, ["E2/PM1"]), ({"Tool": "E1"}, ["E1/PM1", "E1/PM2"])],
)
def test_a_maintenance_of_a_chamber_or_of_a_whole_tool(fabtrace, tmp_path, entry, chambers):
    places = [["E1", "PM1"], ["E1", "PM2"], ["E2", "PM1"]]
    rows = [
        [moment(at) + timedelta(seconds=s), f"W{at}", *places[at % 3], s + noise(4 * at + s)]
        for at in range(180)
        for s in range(4)
    ]
    data = clean(tmp_path / "a.csv", ["Wafer", "Tool", "Chamber", "x"], rows)
    path = clean(tmp_path / "pm.csv", list(entry), [[moment(120), *entry.values()]])
    found = fabtrace.json("study", data, "--maintenance", path, "-o", tmp_path / "out")
    assert [group["chamber"] for group in found["groups"] if group["maintenance"]] == chambers


def test_open_ends_and_a_mistyped_year_in_a_move_log(fabtrace, tmp_path):
    def stamp(at):
        return f"{moment(at):%F %T}"

    rows = [
        [f"L{lot}", operation, stamp(3 * lot + 4 * step), stamp(3 * lot + 4 * step + 2)]
        for lot in range(40)
        for step, operation in enumerate("ABC")
    ]
    rows[-1][3], rows[-4][3] = "9999-12-31 23:59:59", "1900-01-01 00:00:00"
    rows[30][3] = rows[30][3].replace("2024", "2042")
    log = write(tmp_path / "a.csv", ["lot", "operation", "start", "end"], rows)
    done = fabtrace.run("cycle-time", "fit", log, "-o", tmp_path / "m.h5", "--json")
    assert "line 32" in done.stderr
    assert json.loads(done.stdout)["lots"]["in_fab"] == 2
    assert fabtrace.json("cycle-time", "predict", log, "--model", tmp_path / "m.h5")[
        "at"
    ].startswith("2024-10-27")
