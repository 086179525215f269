"""Changes and forecasts in live measurements."""

from __future__ import annotations

import json
import threading
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd
from numpy.typing import ArrayLike

from fabtrace import _native
from fabtrace._results import to_frame
from fabtrace._tables import ArrowTable, FilePath, arrow_frame, is_arrow, to_floats
from fabtrace.options import WatchOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Watcher:
    """Follows columns of measurements in constant memory."""

    def __init__(self, columns: str | Sequence[str], **options: Unpack[WatchOptions]) -> None:
        self._columns = [columns] if isinstance(columns, str) else list(columns)
        self._watcher = _native.make_watcher(self._columns, options)
        self._lock = threading.Lock()

    def push(self, rows: ArrayLike | pd.DataFrame | ArrowTable) -> pd.DataFrame:
        """Takes rows x columns, with NaN where a value is missing, and gives the events they raise.

        A frame's columns are taken by name. A flat array is one row, unless one column is watched.
        """
        if is_arrow(rows):
            rows = arrow_frame(rows)
        if isinstance(rows, pd.DataFrame):
            rows = rows.rename(columns=str)
            if absent := [name for name in self._columns if name not in rows.columns]:
                raise _native.InputError(f"the frame lacks the watched columns {absent}")
            rows = rows[self._columns]
        values = to_floats(rows, "the rows")
        if values.ndim == 1:
            values = values[:, None] if len(self._columns) == 1 else values[None, :]
        if values.ndim != 2:
            raise _native.InputError(f"the shape {values.shape} is not rows x columns")
        with self._lock:
            return to_frame(json.loads(self._watcher.push(values)), ["event", "column", "index"])

    def summary(self) -> pd.DataFrame:
        """For each column, its counts so far and the threshold in force."""
        with self._lock:
            rows = self._watcher.summaries()
        return pd.DataFrame(rows, self._columns, ["valid", "invalid", "changes", "threshold"])

    def save(self, path: FilePath, bookmark: str = "") -> None:
        """`bookmark` is your own note of how far the input was read."""
        with self._lock:
            self._watcher.save(path, bookmark)

    def restore(self, path: FilePath) -> str:
        """Goes on from a state saved with the same columns and options, and gives its bookmark."""
        with self._lock:
            return self._watcher.restore(path)


def watch(
    values: ArrayLike | pd.DataFrame | ArrowTable, **options: Unpack[WatchOptions]
) -> pd.DataFrame:
    """The events in a recorded stream: a series, an array, or a frame's numeric columns."""
    if is_arrow(values):
        values = arrow_frame(values)
    if isinstance(values, pd.DataFrame):
        frame = values.select_dtypes("number")
    elif isinstance(values, pd.Series):
        frame = values.to_frame(values.name or "column1")
    else:
        frame = pd.DataFrame(to_floats(values, "the stream")).rename(
            columns=lambda index: f"column{index + 1}"
        )
    return Watcher([str(name) for name in frame.columns], **options).push(frame)
