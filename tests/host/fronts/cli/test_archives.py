"""Zip archives and zstd files."""

import gzip
import struct
import zipfile

import pandas as pd
import pyarrow as pa
import pytest
from support.stores import imported

RUN = "time,flow\n0,1.5\n1,2.5\n"
ROWS = ("run,time,x\n" + "".join(f"r{at // 50},{at % 50},{at}\n" for at in range(50_000))).encode()


def zipped(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


def test_an_archive_is_read_as_a_folder(fabtrace, tmp_path):
    members = {
        "week/run10.csv": RUN,
        "week\\run2.csv.gz": gzip.compress(RUN.encode()),
        "week/run3.CSV.zst": zstd(RUN.encode()),
        "week/empty/": "",
        "week/notes.txt": "Exported on Monday",
        "__MACOSX/week/._run10.csv": b"\0\5\x16\7",
    }
    archive = zipped(tmp_path / "week.zip", members)
    assert imported(fabtrace, tmp_path, archive)["run"] == ["run2", "run3", "run10"]
    assert imported(fabtrace, tmp_path, archive / "week/run10.csv")["run"] == ["run10"]
    assert imported(fabtrace, tmp_path, tmp_path)["run"] == ["run2", "run3", "run10"]
    assert "has no file" in fabtrace.refuses("info", archive / "run10.csv")
    assert "name one of them" in fabtrace.refuses("changes", "--table", archive)
    assert "would replace" in fabtrace.refuses("import", archive / "week/run10.csv", "-o", archive)


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet"])
def test_workbooks_and_parquet_files_may_be_in_an_archive(fabtrace, tmp_path, name):
    frame = pd.DataFrame({"run": ["a", "b"], "flow": [1.5, 2.5]})
    (frame.to_excel if name == "a.xlsx" else frame.to_parquet)(tmp_path / name, index=False)
    archive = zipped(tmp_path / "a.zip", {name: (tmp_path / name).read_bytes()})
    assert imported(fabtrace, tmp_path, archive)["values"] == [[1.5], [2.5]]


def test_one_member_settles_the_order_of_dates_for_the_others(fabtrace, tmp_path):
    days = {"a.csv": "time,x\n01/02/2024 10:00,1\n", "b.csv": "time,x\n13/02/2024 10:00,1\n"}
    first, second = imported(fabtrace, tmp_path, zipped(tmp_path / "a.zip", days))["start"]
    assert second - first == 12 * 86_400


def test_zstd_frames_may_be_joined(fabtrace, tmp_path):
    (tmp_path / "a.csv").write_bytes(ROWS)
    skipped = struct.pack("<III", 0x184D2A50, 4, 0)
    (tmp_path / "a.csv.zst").write_bytes(skipped + zstd(ROWS[:300_001]) + zstd(ROWS[300_001:]))
    expected = imported(fabtrace, tmp_path, tmp_path / "a.csv")
    assert imported(fabtrace, tmp_path, tmp_path / "a.csv.zst") == expected


def test_damage_is_named(fabtrace, tmp_path):
    whole = zipped(tmp_path / "a.zip", {"a.csv": ROWS}, zipfile.ZIP_STORED).read_bytes()
    directory = whole.rindex(b"PK\1\2")
    encrypted = bytearray(whole)
    encrypted[6] = encrypted[directory + 8] = 1
    for content, words in [
        (whole[:-100], "damaged or truncated"),
        (whole.replace(b"r7,3,353", b"r7,3,999"), "CRC error"),
        (encrypted, "is encrypted"),
        (zipped(tmp_path / "b.zip", {"a.pdf": "", "b.pdf": ""}).read_bytes(), "has no .csv"),
        (zstd(ROWS)[:-5], "truncated zstd"),
        (zstd(ROWS) + b"and more", "damaged zstd"),
    ]:
        (tmp_path / "data").write_bytes(content)
        assert words in fabtrace.refuses("info", tmp_path / "data")


def test_what_inflates_beyond_the_limit_is_refused(fabtrace, tmp_path):
    lines = (b"#" + b"-" * 1022 + b"\n") * 1024
    half = RUN.encode() + lines * 70
    with pa.output_stream(tmp_path / "undeclared.zst") as stream:
        stream.write(ROWS[: ROWS.index(b"r40,")] + lines * 140)
    (tmp_path / "declared.zst").write_bytes(zstd(half * 2))
    zipped(tmp_path / "sum.zip", {"a.csv": half, "b.csv": half})
    for name in ("declared.zst", "undeclared.zst", "sum.zip"):
        assert "limit of 128 MB or 200 times its size" in fabtrace.refuses("info", tmp_path / name)


def test_a_member_may_not_outgrow_its_declared_size(fabtrace, tmp_path):
    content = bytearray(zipped(tmp_path / "a.zip", {"a.csv": ROWS}).read_bytes())
    struct.pack_into("<I", content, content.rindex(b"PK\1\2") + 24, 100)
    (tmp_path / "a.zip").write_bytes(content)
    assert "damaged" in fabtrace.refuses("info", tmp_path / "a.zip")
