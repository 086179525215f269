"""Clocks as tools, historians and spreadsheets write them."""

from datetime import datetime, timedelta, timezone

import pytest

START = datetime(2024, 6, 5, 9, 59, 59, tzinfo=timezone.utc)
MOMENTS = [START + timedelta(seconds=at / 2) for at in range(6)]
HALVES = [at / 2 for at in range(6)]


def trace(header, times, run="r"):
    return [f"run,{header},x", *(f"{run},{time},{at}" for at, time in enumerate(times))]


def days(moment):
    return moment.timestamp() / 86400 + 25569


DATES = {
    "secs": ("Time", lambda m: m.strftime("%Y%m%d%H%M%S%f")[:16]),
    "secs_milliseconds": ("Clock Time", lambda m: m.strftime("%Y%m%d%H%M%S%f")[:17]),
    "labview": ("Time", lambda m: m.timestamp() + 2082844800),
    "spreadsheet": ("Time", lambda m: f"{days(m):.10f}"),
    "spreadsheet_in_days": ("Time (days)", lambda m: f"{days(m):.10f}"),
    "matlab": ("DateTime", lambda m: f"{days(m) + 693960:.10f}"),
    "ticks": ("Timestamp", lambda m: int(m.timestamp() * 10 + 621355968000) * 10**6),
    "filetime": ("Timestamp", lambda m: int(m.timestamp() * 10 + 116444736000) * 10**6),
    "ignition": ("t_stamp", lambda m: int(m.timestamp() * 1000)),
    "three_columns": ("Date,Time,ms", lambda m: f"{m:%d.%m.%Y,%H:%M:%S},{m.microsecond // 1000}"),
    "digit_columns": ("Date,Time,msec", lambda m: f"{m:%Y%m%d,%H%M%S},{m.microsecond // 1000}"),
    "short_secs": ("Time,Millitm", lambda m: f"{m:%y%m%d%H%M%S},{m.microsecond // 1000}"),
    "six_columns": ("Year,Month,Day,Hour,Min,Sec", lambda m: f"{m:%Y,%-m,%-d,%-H,%-M,%-S.%f}"),
    "nanoseconds": ("secs,nsecs", lambda m: f"{int(m.timestamp())},{m.microsecond * 1000}"),
    "day_and_fraction": ("Date,Time", lambda m: f"{int(days(m))},{days(m) % 1:.9f}"),
    "chinese": ("Time", lambda m: f"{m:%Y/%m/%d} 上午 {m:%I:%M:%S.%f}"),
    "abbreviation": ("Time", lambda m: f"{m + timedelta(hours=9):%Y-%m-%d %H:%M:%S.%f} KST"),
    "zone_name": ("Time", lambda m: f"{m - timedelta(hours=4):%F %T.%f} America/New_York"),
}


@pytest.mark.parametrize("form", DATES)
def test_dates_in_any_form(imported, form):
    header, spell = DATES[form]
    store = imported(trace(header, map(spell, MOMENTS)))
    assert store.sensors == ["x"]
    assert store.runs["r"]["time"] == pytest.approx(HALVES, abs=1e-4)
    assert store.start == pytest.approx([START.timestamp()], abs=1e-3)


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("TimeMs", 1e-3),
        ("timems", 1e-3),
        ("Time/msec", 1e-3),
        ("Time in milliseconds", 1e-3),
        ("Elapsed [µs]", 1e-6),
        ("t_min", 60),
        ("Minutes", 60),
        ("Elapsed Time (hrs)", 3600),
        ("Time (ms since start)", 1e-3),
    ],
)
def test_a_unit_in_the_name(imported, header, seconds):
    times = imported(trace(header, [0, 2, 4, 6])).runs["r"]["time"]
    assert times == pytest.approx([0, 2 * seconds, 4 * seconds, 6 * seconds])


def test_a_duration_as_pandas_writes_it(imported):
    assert imported(trace("Time", ["0 days 23:59:59", "1 days 00:00:01.500000"])).runs["r"][
        "time"
    ] == [0, 2.5]


def test_seconds_since_midnight_are_no_day_numbers(imported):
    store = imported(trace("Time", [f"{45000.123457 + at * 1.000013:.6f}" for at in range(6)]))
    assert store.runs["r"]["time"] == pytest.approx(range(6), abs=1e-3)


@pytest.mark.parametrize(
    ("header", "times", "kind"),
    [
        ("Time (ms)", [(50_000 + 1000 * at) % 65536 for at in range(30)], "clock_wraps"),
        (
            "Time",
            [f"{(3590 + at) // 60 % 60}:{(50 + at) % 60:02}.0" for at in range(30)],
            "clock_wraps",
        ),
        (
            "Date,Time",
            [
                f"2024-06-05,{'23:59' if at < 10 else '00:00'}:{(50 + at) % 60:02}"
                for at in range(30)
            ],
            "clock_wraps",
        ),
        ("Time", [*range(500, 520), *range(10)], "clock_restarts"),
        (
            "Step,Time",
            [
                f"{step},{at}"
                for step, length in zip("ABAC", (9, 1, 10, 10), strict=True)
                for at in range(length)
            ],
            "clock_restarts",
        ),
    ],
    ids=["16_bits", "minutes_alone", "midnight", "reboot", "each_step"],
)
def test_a_clock_that_wraps_or_starts_again_goes_on(imported, header, times, kind):
    store = imported(trace(header, times))
    assert store.runs["r"]["x"] == list(range(30))
    assert store.runs["r"]["time"] == pytest.approx(range(30))
    assert (store.notes[kind], store.notes.get("rows_out_of_order")) == (1, None)


def test_blocks_out_of_order_are_no_restart(imported):
    store = imported(trace("Time", [*range(5, 10), *range(5)]))
    assert store.runs["r"]["x"] == [5, 6, 7, 8, 9, 0, 1, 2, 3, 4]


def test_newest_first_keeps_the_order_within_a_second(imported):
    store = imported(trace("Time", [f"{moment:%F %T}" for moment in MOMENTS[::-1]]))
    assert store.runs["r"]["x"] == [5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize("flags", [[], ["--zone", "Europe/Berlin"]], ids=["guessed", "named"])
@pytest.mark.parametrize("order", [1, -1], ids=["oldest_first", "newest_first"])
@pytest.mark.parametrize(
    ("before", "after", "utc"),
    [
        ("2024-10-27 02:59", "2024-10-27 02:00", "2024-10-27T00:59:30+00:00"),
        ("2024-03-31 01:59", "2024-03-31 03:00", "2024-03-31T00:59:30+00:00"),
    ],
    ids=["autumn", "spring"],
)
def test_summer_time(imported, flags, order, before, after, utc):
    times = [f"{before}:{at}" for at in (30, 40, 50)] + [f"{after}:{at}0" for at in range(3)]
    header, *rows = trace("Timestamp", times)
    store = imported([header, *rows[::order]], *flags)
    assert store.runs["r"]["x"] == list(range(6))
    assert store.runs["r"]["time"] == list(range(0, 60, 10))
    if flags:
        assert store.start == [datetime.fromisoformat(utc).timestamp()]


def test_a_zone_that_is_unknown_or_unclear_names_the_flag(fabtrace, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("\n".join(trace("Time", ["2024-06-05 08:00:00 CST"])))
    assert "--zone" in fabtrace.refuses("info", path)
    assert "--zone" in fabtrace.refuses("info", path, "--zone", "Mars/Olympus")
    first = fabtrace.json("info", path, "--zone", "Asia/Taipei")["groups"][0]["first"]
    assert first == "2024-06-05T00:00:00Z"


@pytest.mark.parametrize(
    "wrong", ["2042-06-05 08:00:03", "1970-01-01 00:00:00", "0000-00-00 00:00:00"]
)
def test_an_absurd_date_is_named_and_left_out(fabtrace, tmp_path, wrong):
    times = [wrong if at == 3 else f"2024-06-05 08:00:0{at}" for at in range(8)]
    (tmp_path / "a.csv").write_text("\n".join(trace("Time", times)))
    told = fabtrace.run("import", tmp_path / "a.csv", "-o", tmp_path / "b.csv").stderr
    assert "line 5" in told
    rows = (tmp_path / "b.csv").read_text().splitlines()[1:]
    assert rows == [f"r,2024-06-05T08:00:00Z,{at},{at}" for at in range(8) if at != 3]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("T", [20, 20.9, 21.1, 23.5, 23.6]),
        ("t", [5, 3, 6, 2, 4]),
        ("T (°C)", [1, 2, 3, 4, 5]),
        ("Dwell Time", [3, 2.9, 3.1, 3, 2.8]),
    ],
)
def test_a_guessed_clock_must_behave_like_one(imported, name, values):
    assert imported(trace(name, values)).runs["r"][name] == values


def test_a_time_that_is_the_same_through_each_run_dates_it(imported):
    rows = [f"{run},2024-06-0{day} 08:00,{at}" for run, day in ("b2", "a1") for at in range(4)]
    store = imported(["run,Timestamp,x", *rows])
    assert store.ids == ["a", "b"]
    assert store.runs["a"]["time"] == [0, 1, 2, 3]


def test_a_second_clock_and_a_row_number_are_no_sensors(imported):
    lines = trace("Index,Time,Elapsed (ms)", [f"{at},{at / 2},{500 * at}" for at in range(5)])
    assert imported(lines).sensors == ["x"]
    assert imported(lines, "--sensors", "Index,x").sensors == ["Index", "x"]
