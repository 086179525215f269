"""Writes the sound files that a fuzzer of formats starts from: fuzz_seeds.py TARGET FOLDER."""

import io
import sys
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

TABLE = b"run,time,flow\n" + b"a,0,1.5\na,1,2.5\n" * 8
# In the order that tests/fuzz/formats_fuzz.cpp gives them their names.
WORKBOOK_PARTS = [
    '<w><row r="2"><c r="B2" t="s"><v>0</v></c><c t="inlineStr"><is><t>a"_x000A_</t></is></c></row>'
    '<row><c r="B3" s="1"><v>45000.5</v></c><c s="2"><f/><v>7</v></c></row>'
    '<row r="6"><c r="C6" t="b"><v>1</v></c></row><row><c r="C7" s="3"><v>0.5</v></c></row>'
    '<mergeCell ref="B3:B7"/></w>',
    "<sst><si><r><t>time</t></r><rPh><t>x</t></rPh></si></sst>",
    '<s><numFmts><numFmt numFmtId="164" formatCode="[$-9]d\\-m hh;@"/><numFmt numFmtId="165" '
    'formatCode="000"/></numFmts><cellXfs><xf/><xf numFmtId="164"/><xf numFmtId="165"/>'
    '<xf numFmtId="46"/></cellXfs></s>',
    '<b><workbookPr date1904="0"/><sheet name="A" state="visible" r:id="1"/></b>',
    '<r><Relationship Id="1" Type="/worksheet" Target="sheet.xml"/><Relationship Type="/styles" '
    'Target="styles.xml"/><Relationship Type="/sharedStrings" Target="/xl/strings.xml"/></r>',
    '<r><Relationship Type="/officeDocument" Target="xl/book.xml"/></r>',
]


def workbooks() -> Iterator[bytes]:
    yield "\f".join(WORKBOOK_PARTS).encode()


def archives() -> Iterator[bytes]:
    packed: bytes = pa.compress(TABLE, "zstd", asbytes=True)
    yield packed + packed
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        for members in ({"a.csv": TABLE}, {"b/a.csv.zst": packed, "b\\.c": b"", "d.txt": b"e"}):
            with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
                for name, content in members.items():
                    archive.writestr(name, content)
            yield buffer.getvalue()


def parquet_files() -> Iterator[bytes]:
    counts = [pa.int8(), pa.uint64(), pa.float32(), pa.float64(), pa.date32(), pa.time32("ms")]
    counts += [pa.timestamp("ns", "UTC"), pa.duration("us")]
    columns = [pa.array([1, None, 3], kind) for kind in counts]
    for kind in (pa.string(), pa.string_view(), pa.binary(2), pa.dictionary(pa.int8(), pa.utf8())):
        columns.append(pa.array(["ab", None, "cd"], kind))
    for kind in (pa.decimal128(9, 2), pa.decimal256(50, 3)):
        columns.append(pa.array([Decimal(1), None, Decimal(-3)], kind))
    columns += [pa.array([True, None, False]), pa.array([{"a": 1, "b": [2]}, None, {"a": 3}])]
    for column in columns:
        for plain in (True, False):
            pq.write_table(
                pa.table({"run": [1, 1, 2], "x": column}),
                buffer := io.BytesIO(),
                row_group_size=2,
                compression="none" if plain else "snappy",
                use_dictionary=not plain,
                store_schema=not plain,
                write_statistics=False,
            )
            yield buffer.getvalue()


if __name__ == "__main__":
    seeds = {"workbook": workbooks, "archive": archives, "parquet": parquet_files}[sys.argv[1]]
    for number, seed in enumerate(seeds()):
        Path(sys.argv[2], f"seed{number}").write_bytes(seed)
