"""Every spelling of a table gives what the clean file gives, in each command that reads one."""

import gzip
import json
import random
import subprocess
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone

import pytest

MARCH = datetime(2024, 3, 11, 22, 30, tzinfo=timezone.utc)


@dataclass
class Spelling:
    delimiter: str = ","
    line_end: str = "\n"
    encoding: str = "utf-8"
    number: object = repr
    date: object = lambda moment: moment.strftime("%Y-%m-%d %H:%M:%S")
    name: object = str
    cell: object = str
    lines: object = list
    units: bool = False
    gzipped: bool = False
    flags: list = field(default_factory=list)

    def spell(self, value):
        if isinstance(value, datetime):
            value = self.date(value)
        text = self.number(value) if isinstance(value, float) else str(value)
        return f'"{text}"' if self.delimiter in text and self.cell is str else self.cell(text)

    def write(self, header, rows):
        units = ["mTorr" if isinstance(value, float) else "" for value in rows[0]]
        table = [list(map(self.name, header)), *([units] if self.units else []), *rows]
        lines = self.lines([self.delimiter.join(map(self.spell, row)) for row in table])
        data = (self.line_end.join(lines) + self.line_end).encode(self.encoding)
        return gzip.compress(data) if self.gzipped else data


def grouped(thousands, mark):
    return lambda value: f"{value:,}".translate({ord(","): thousands, ord("."): mark})


def dated(pattern, hours_east=0):
    zone = timezone(timedelta(hours=hours_east))
    return lambda moment: moment.astimezone(zone).strftime(pattern)


SPELLINGS = {
    "bom": Spelling(encoding="utf-8-sig"),
    "utf16": Spelling(encoding="utf-16", delimiter="\t", line_end="\r\n"),
    "utf16_be_unmarked": Spelling(encoding="utf-16-be"),
    "cp1252": Spelling(encoding="cp1252"),
    "cp932": Spelling(encoding="cp932", flags=["--encoding", "CP932"]),
    "percent": Spelling(number=lambda value: f"{value!r}%"),
    "total_row": Spelling(lines=lambda lines: [*lines, "Total" + ",9" * lines[0].count(",")]),
    "semicolon": Spelling(delimiter=";"),
    "tab": Spelling(delimiter="\t"),
    "bar": Spelling(delimiter="|"),
    "decimal_comma": Spelling(delimiter=";", number=grouped("", ",")),
    "quoted_decimal_comma": Spelling(number=grouped("", ",")),
    "thousands_commas": Spelling(number=grouped(",", ".")),
    "thousands_points": Spelling(delimiter=";", number=grouped(".", ",")),
    "thousands_spaces": Spelling(delimiter=";", number=grouped("\xa0", ","), encoding="cp1252"),
    "exponents": Spelling(number="{:+.12E}".format),
    "crlf": Spelling(line_end="\r\n"),
    "cr": Spelling(line_end="\r"),
    "quoted": Spelling(cell='"{}"'.format),
    "padded": Spelling(cell=" {} ".format),
    "titles": Spelling(lines=lambda lines: ["Export, all tools", "Tool,E1", "", "# v2", *lines]),
    "padded_title": Spelling(lines=lambda lines: ["Export" + "," * lines[0].count(","), *lines]),
    "units": Spelling(units=True),
    "empty_rows": Spelling(lines=lambda lines: [*lines[:3], "", ",,,", *lines[3:], "", ""]),
    "trailing_columns": Spelling(lines=lambda lines: [line + ",," for line in lines]),
    "repeated_header": Spelling(lines=lambda lines: [*lines[:9], lines[0], *lines[9:]]),
    "names": Spelling(name=lambda name: f" {name.upper()}  "),
    "gzip": Spelling(gzipped=True),
    "iso_utc": Spelling(date=dated("%Y-%m-%dT%H:%M:%S.000Z")),
    "iso_zone": Spelling(date=dated("%Y-%m-%dT%H:%M:%S+09:00", 9)),
    "epoch": Spelling(date=lambda moment: int(moment.timestamp())),
    "epoch_ms": Spelling(date=lambda moment: int(moment.timestamp() * 1000)),
    "day_first": Spelling(date=dated("%d/%m/%Y %H:%M:%S")),
    "month_first": Spelling(date=dated("%m/%d/%y %I:%M:%S %p")),
    "dotted": Spelling(date=dated("%d.%m.%Y %H:%M:%S")),
    "named_month": Spelling(date=dated("%d-%b-%Y %H:%M:%S")),
    "day_numbers": Spelling(date=lambda moment: f"{moment.timestamp() / 86400 + 25569:.10f}"),
}


def traces():
    draw = random.Random(1)
    rows = [
        [
            f"W{run}",
            f"PM{run % 2}",
            MARCH + timedelta(days=run, seconds=2 * at),
            1 + at // 4,
            round(draw.gauss(1200, 300), 2),
            round(draw.gauss(0, 1), 3),
        ]
        for run in range(4)
        for at in range(8)
    ]
    return ["wafer", "chamber", "timestamp", "step", "rf power", "temp °c"], rows


def series():
    draw = random.Random(2)
    rows = [
        [
            MARCH + timedelta(hours=at),
            round(draw.gauss(1200 + 90 * (at >= 100), 5), 2),
            round(draw.gauss(0, 1), 3),
        ]
        for at in range(160)
    ]
    return ["timestamp", "rf power", "temp °c"], rows


def moves():
    draw = random.Random(3)
    rows = []
    for lot in range(40):
        moment = MARCH + timedelta(hours=9 * lot)
        for operation in ("etch", "bake 90°", "clean"):
            start = moment + timedelta(minutes=draw.randint(5, 300))
            moment = start + timedelta(minutes=draw.randint(20, 60))
            rows.append([f"L{lot}", "P1", operation, f"{operation} 1", start, moment])
    return ["lot", "product", "operation", "tool", "start", "end"], rows


def read_traces(fabtrace, path, flags):
    fabtrace.run("import", path, "-o", path.with_name("clean.csv"), *flags)
    return path.with_name("clean.csv").read_text()


def read_table(fabtrace, path, flags):
    found = fabtrace.json("changes", "--table", path, *flags)
    assert found["fused"]
    return json.dumps(found["features"])


def read_stream(fabtrace, path, flags):
    command = [
        fabtrace.path,
        "watch",
        "-",
        "--threshold",
        "40",
        "--lag",
        "10",
        "--smooth",
        "3",
        *flags,
    ]
    done = subprocess.run(command, input=path.read_bytes(), capture_output=True, check=True)
    events = [json.loads(line) for line in done.stdout.splitlines()]
    assert events
    # An event repeats its row's time as it was written.
    return json.dumps([{**event, "time": None} for event in events])


def read_moves(fabtrace, path, flags):
    found = fabtrace.json("cycle-time", "evaluate", path, "--no-experiments", "--no-sweeps", *flags)
    return json.dumps(found["methods"])


READERS = {
    "traces": (traces(), read_traces),
    "table": (series(), read_table),
    "stream": (series(), read_stream),
    "moves": (moves(), read_moves),
}


@pytest.fixture(scope="module", params=READERS)
def reader(request, fabtrace, tmp_path_factory):
    """What a command makes of its table in some spelling, and of the clean one."""
    (header, rows), read = READERS[request.param]
    path = tmp_path_factory.mktemp(request.param) / "export.csv"

    def result(spelling):
        path.write_bytes(spelling.write(header, rows))
        return read(fabtrace, path, spelling.flags).lower().replace("mtorr", "")

    return result, result(Spelling())


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_reads_as_the_clean_file(reader, spelling):
    result, clean = reader
    assert result(SPELLINGS[spelling]) == clean


COMMANDS = [["info"], ["changes", "--table"], ["watch"], ["cycle-time", "evaluate"]]


@pytest.mark.parametrize("command", COMMANDS, ids=lambda words: words[0])
@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"PK\x03\x04" + bytes(40), "damaged or truncated"),
        (b"\xd0\xcf\x11\xe0" + bytes(40), "Excel workbook"),
        (b"PAR1\x15\x04" + bytes(40), "Parquet"),
        (bytes(range(256)), "binary data"),
        (gzip.compress(b"a,b\n1,2\n")[:-12], "truncated gzip"),
        (b"", "is empty"),
    ],
    ids=["xlsx", "xls", "parquet", "binary", "cut_gzip", "empty"],
)
def test_other_kinds_of_file_get_advice(fabtrace, tmp_path, command, content, advice):
    (tmp_path / "data").write_bytes(content)
    assert advice in fabtrace.refuses(*command, tmp_path / "data")


def test_dates_that_read_both_ways_need_a_flag_or_another_file(fabtrace, tmp_path):
    (tmp_path / "a.csv").write_text("run,time,x\nr,01/02/2024 10:00,1\nr,01/02/2024 10:01,2\n")

    def first(*flags):
        return fabtrace.json("info", tmp_path, *flags)["groups"][0]["first"]

    message = fabtrace.refuses("info", tmp_path)
    assert 'a.csv, line 2, column "time"' in message
    assert "--day-first" in message
    assert first("--day-first") == "2024-02-01T10:00:00Z"
    assert first("--month-first") == "2024-01-02T10:00:00Z"
    (tmp_path / "b.csv").write_text("run,time,x\ns,13/02/2024 10:00,1\n")
    assert first() == "2024-02-01T10:00:00Z"


def test_a_date_far_down_the_file_settles_the_order(fabtrace, tmp_path):
    rows = [f"r{at},01/02/2024 10:00,1" for at in range(20_000)] + ["z,01/13/2024 10:00,1"]
    (tmp_path / "a.csv").write_text("\n".join(["run,time,x", *rows]))
    assert fabtrace.json("info", tmp_path)["groups"][0]["first"] == "2024-01-02T10:00:00Z"


def test_numbers_that_read_both_ways_need_a_flag(fabtrace, tmp_path):
    (tmp_path / "a.tsv").write_text("run\tx\nr\t1,234\nr\t1,250\n")
    assert "--decimal" in fabtrace.refuses("info", tmp_path / "a.tsv")
    assert "r,0,1.234" in read_traces(fabtrace, tmp_path / "a.tsv", ["--decimal", "comma"])
    assert "r,0,1234" in read_traces(fabtrace, tmp_path / "a.tsv", ["--decimal", "point"])


def test_a_guessed_code_page_is_told(fabtrace, tmp_path):
    (tmp_path / "a.csv").write_bytes("run,давление\nr,1\nr,2\n".encode("cp1251"))
    assert "--encoding" in fabtrace.run("info", tmp_path).stderr
    assert fabtrace.json("info", tmp_path, "--encoding", "CP1251")["sensors"] == ["давление"]


def test_a_unit_in_the_cells_and_an_unknown_filter_value_are_told(fabtrace, tmp_path):
    path = tmp_path / "etch.csv"
    path.write_text(
        "run,fault,time,power,pressure\nA,leak,0,5,11.8 furlongs\nA,leak,1,6,11.9 furlongs\n"
    )
    told = fabtrace.run("info", path, "--where", "fault!=Leak").stderr
    assert "not analysed" in told
    assert "which no run has as its fault" in told
