"""Lends the engine whichever pyarrow is installed, to read Parquet. Arrow's C++ library changes its
interface with every release, so a wheel that linked it would suit one pyarrow only.

The C declarations are those of io/arrow/parquet/reader.hpp and io/arrow/c_interface.hpp.
"""

import ctypes
import errno
import functools
from collections.abc import Callable, Iterator
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_int64, c_size_t, c_void_p
from typing import Any

LEAST_PYARROW = 16
REMEDY = "pip install 'fabtrace[parquet]'"
READ_AT_ONCE = 1 << 16
LARGEST_CHUNK_OF_FEW_STRINGS = 1 << 18
DICTIONARY_ENCODINGS = {"PLAIN", "PLAIN_DICTIONARY", "RLE_DICTIONARY", "RLE", "BIT_PACKED"}

Fetch = CFUNCTYPE(c_int, c_void_p, c_void_p)
LastError = CFUNCTYPE(c_void_p, c_void_p)
Release = CFUNCTYPE(None, c_void_p)
OpenParquet = CFUNCTYPE(c_int64, c_int, c_size_t, CFUNCTYPE(c_int64, c_int64), c_void_p)
FindParquet = CFUNCTYPE(None, POINTER(OpenParquet), POINTER(c_char_p))


class Stream(ctypes.Structure):
    _fields_ = (
        ("get_schema", Fetch),
        ("get_next", Fetch),
        ("get_last_error", LastError),
        ("release", Release),
        ("private_data", c_void_p),
    )


def has_few_strings(metadata: Any, column: int) -> bool:
    """Such a column is quicker as numbers into a dictionary."""
    described = metadata.schema.column(column)
    if described.logical_type.type != "STRING" or described.max_repetition_level > 0:
        return False
    chunks = (metadata.row_group(group).column(column) for group in range(metadata.num_row_groups))
    return all(
        chunk.has_dictionary_page
        and chunk.total_uncompressed_size <= LARGEST_CHUNK_OF_FEW_STRINGS
        and DICTIONARY_ENCODINGS.issuperset(chunk.encodings)
        for chunk in chunks
    )


class Batches:
    """An open file. Its first failure is kept, and is the answer to every later call."""

    def __init__(self, descriptor: int, memory: int) -> None:
        self.file = open(descriptor, "rb", buffering=0)  # noqa: SIM115
        self.memory = memory
        self.rows = 0
        self.code = 0
        self.error = ctypes.create_string_buffer(1)

    def attempt(self, work: Callable[[Any], None], argument: object) -> int:
        try:
            if not self.code:
                work(argument)
        except Exception as failure:
            codes = {MemoryError: errno.ENOMEM, NotImplementedError: errno.ENOSYS}
            self.code = next(
                (codes[kind] for kind in codes if isinstance(failure, kind)), errno.EIO
            )
            self.error = ctypes.create_string_buffer(str(failure).encode(errors="replace"))
        return self.code

    def start(self, rows_in_batch: Callable[[int], int]) -> None:
        import pyarrow as pa
        import pyarrow.parquet as pq

        # pyarrow has no pool with a limit, so what a batch took is known only afterwards.
        limit = pa.total_allocated_bytes() + self.memory
        self.over_limit: Callable[[], bool] = lambda: pa.total_allocated_bytes() > limit
        metadata = pq.read_metadata(self.file)
        columns = range(metadata.num_columns)
        table = pq.ParquetFile(
            self.file,
            metadata=metadata,
            read_dictionary=[column for column in columns if has_few_strings(metadata, column)],
            # A page of each column at a time, however large a row group is.
            buffer_size=READ_AT_ONCE,
            pre_buffer=False,
            # Spark's open ends in the year 9999 would overflow as nanoseconds.
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )
        self.rows, self.schema = metadata.num_rows, table.schema_arrow
        self.batches: Iterator[Any] = table.iter_batches(
            rows_in_batch(len(columns)), use_threads=False
        )

    def export_schema(self, address: int) -> None:
        self.schema._export_to_c(address)

    def export_next(self, address: int) -> None:
        """The engine passes a released array, which left as it is marks the end."""
        batch = next(self.batches, None)
        if self.over_limit():
            raise MemoryError
        if batch is not None:
            batch.validate()
            batch._export_to_c(address)


open_files: dict[int, Batches] = {}


def batches_of(stream: int) -> Batches:
    return open_files[Stream.from_address(stream).private_data]


def get_schema(stream: int, address: int) -> int:
    return batches_of(stream).attempt(batches_of(stream).export_schema, address)


def get_next(stream: int, address: int) -> int:
    return batches_of(stream).attempt(batches_of(stream).export_next, address)


def get_last_error(stream: int) -> int:
    return ctypes.addressof(batches_of(stream).error)


def release(stream: int) -> None:
    released = Stream.from_address(stream)
    open_files.pop(released.private_data).file.close()
    released.release = Release()


CALLS = Stream(Fetch(get_schema), Fetch(get_next), LastError(get_last_error), Release(release))


def open_parquet(
    descriptor: int, memory: int, rows_in_batch: Callable[[int], int], stream: int
) -> int:
    batches = Batches(descriptor, memory)
    open_files[id(batches)] = batches
    ctypes.memmove(stream, ctypes.addressof(CALLS), ctypes.sizeof(Stream))
    Stream.from_address(stream).private_data = id(batches)
    batches.attempt(batches.start, rows_in_batch)
    return batches.rows


def load_pyarrow() -> tuple[bool, str]:
    """Whether it serves, and the details."""
    try:
        import pyarrow.parquet
    except Exception as failure:
        if isinstance(failure, ModuleNotFoundError) and failure.name == "pyarrow":
            return False, f"pyarrow is not installed; {REMEDY}"
        return False, f"pyarrow did not load ({failure}); {REMEDY}"
    name = f"pyarrow {pyarrow.__version__}"
    if int(pyarrow.__version__.partition(".")[0]) < LEAST_PYARROW:
        return False, f"{name} is too old; {REMEDY}"
    return True, name


@functools.cache
def lasting_bytes(text: str) -> bytes:
    """The engine reads them after the call has returned."""
    return text.encode(errors="replace")


def find_parquet(opener: Any, details: Any) -> None:
    serves, text = load_pyarrow()
    details[0] = lasting_bytes(text)
    if serves:
        opener[0] = OPEN


OPEN = OpenParquet(open_parquet)
FIND = FindParquet(find_parquet)


def lend_pyarrow_to(engine: ctypes.CDLL) -> None:
    """pyarrow is not imported until a Parquet file is met."""
    engine.fabtrace_find_parquet_with(FIND)
