"""Hands frames and arrays to the engine's readers, which do all the guessing and repairing."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol, TypeAlias, TypeGuard, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fabtrace._native import InputError, arrow_to_csv


class ArrowTable(Protocol):
    """Such as a polars frame, a DuckDB relation, or a table or reader of pyarrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


Floats: TypeAlias = NDArray[np.float64]
FilePath: TypeAlias = str | os.PathLike[str]
Table: TypeAlias = FilePath | pd.DataFrame | ArrowTable
Column: TypeAlias = tuple[str, Floats | list[str]]
Loaded = TypeVar("Loaded")

# From here on, a float would spell a whole number with an exponent, or round it.
_LONGEST_EXACT_ID = 10**15


def paths_in(data: object) -> list[FilePath]:
    """Empty unless `data` is one path or several."""
    items: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    return items if all(isinstance(item, str | os.PathLike) for item in items) else []


def is_arrow(data: object) -> TypeGuard[ArrowTable]:
    """A single column is left to NumPy. pandas has a stream too, but only with pyarrow."""
    column = any(hasattr(type(data), name) for name in ("dtype", "num_chunks"))
    return hasattr(data, "__arrow_c_stream__") and not (column or isinstance(data, pd.DataFrame))


def to_floats(values: ArrayLike | ArrowTable, what: str) -> Floats:
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            values = values.to_numpy(np.float64, na_value=np.nan)
        return np.ascontiguousarray(np.ma.filled(np.asanyarray(values, np.float64), np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold only numbers, with NaN for none: {error}") from None


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("timestamp")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def _cells(column: pd.Series) -> Floats | list[str]:
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == object:
        column = column.astype(object).infer_objects()
    kind = column.dtype.kind
    if kind == "m":
        return to_floats(column.dt.total_seconds(), str(column.name))
    if kind in "biuf":
        numbers = to_floats(column, str(column.name))
        if kind in "bf" or not (np.abs(numbers) >= _LONGEST_EXACT_ID).any():
            return numbers
    # Each distinct value is spelled once; a missing one has the code -1.
    codes, distinct = pd.factorize(column)
    texts: list[str] = np.array([*map(str, distinct), ""], dtype=object)[codes].tolist()
    return texts


def frame_columns(frame: pd.DataFrame) -> list[Column]:
    return [(str(name), _cells(column)) for name, column in _with_index_as_columns(frame).items()]


def array_columns(runs: Sequence[ArrayLike], names: Sequence[str] | None) -> list[Column]:
    """The column "run", which counts from 0, and one for each sensor."""
    arrays = [to_floats(run, f"run {index}") for index, run in enumerate(runs)]
    arrays = [array[:, None] if array.ndim == 1 else array for array in arrays]
    if not arrays:
        raise InputError("there are no runs; give at least one array of samples x sensors")
    for index, array in enumerate(arrays):
        if array.ndim != 2 or array.shape[1] != arrays[0].shape[1] or array.size == 0:
            raise InputError(
                f"run {index} has the shape {array.shape}; give each run as samples x sensors,"
                " with the same sensors in all"
            )
        filled = np.flatnonzero(np.isfinite(array).any(axis=1))
        if not filled.size:
            raise InputError(f"run {index} has no value; leave it out")
        # Rows of NaN at the end are padding, which the reader would fill in as a gap.
        arrays[index] = array[: filled[-1] + 1]
    values = np.concatenate(arrays).T.copy()
    if names is None:
        names = [f"sensor{number + 1}" for number in range(len(values))]
    if len(names) != len(values):
        raise InputError(
            f"give a name for each sensor: the arrays have {len(values)}, not {len(names)}"
        )
    ids = np.repeat(np.arange(len(arrays), dtype=np.float64), [len(array) for array in arrays])
    return [("run", ids), *zip(names, values, strict=True)]


@contextmanager
def as_file(table: Table, name: str) -> Iterator[FilePath]:
    """A frame goes through a CSV file, so that it is read by the same rules as one."""
    if isinstance(table, str | os.PathLike):
        yield table
        return
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.csv")
        if isinstance(table, pd.DataFrame):
            _with_index_as_columns(table).to_csv(path, index=False)
        elif is_arrow(table):
            arrow_to_csv(table, f"the {name} table", path)
        else:
            raise TypeError(
                f"cannot read the {name} from this {type(table).__name__}; give a path, a pandas"
                " frame, or a table with an Arrow stream"
            )
        try:
            yield path
        except InputError as error:
            error.args = (str(error).replace(str(path), f"the {name} frame as CSV"),)
            raise


@contextmanager
def as_optional_file(table: Table | None, name: str) -> Iterator[FilePath | None]:
    if table is None:
        yield None
    else:
        with as_file(table, name) as path:
            yield path


def arrow_frame(table: ArrowTable) -> pd.DataFrame:
    """pandas' own conversion needs pyarrow, which polars and DuckDB do without."""
    # From 3.1 on pandas always keeps the last digit, and warns when asked to.
    rounds = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact = {"float_precision": "round_trip"} if rounds else {}
    with as_file(table, "Arrow") as path:
        return pd.read_csv(path, skip_blank_lines=False, **exact)


def saved_bytes(save: Callable[[FilePath], None]) -> bytes:
    """For pickles, which thus hold the versioned file format."""
    with tempfile.TemporaryDirectory() as folder:
        save(path := Path(folder, "saved.h5"))
        return path.read_bytes()


def load_bytes(load: Callable[[FilePath], Loaded], content: bytes) -> Loaded:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "saved.h5")).write_bytes(content)
        return load(path)
