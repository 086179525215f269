"""Sets of runs, from files, frames and arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from fabtrace import _native
from fabtrace._results import Result, with_dates
from fabtrace._tables import (
    ArrowTable,
    FilePath,
    Floats,
    array_columns,
    frame_columns,
    is_arrow,
    load_bytes,
    paths_in,
    saved_bytes,
)
from fabtrace.options import EngineOptions, Filter, ReadOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Runs:
    """Runs in production order, made by `read`. Samples may stay on disk until they are needed."""

    def __init__(self, source: _native.RunSource) -> None:
        self._source = source

    def __len__(self) -> int:
        return len(self._source)

    def __repr__(self) -> str:
        return f"<Runs: {self._source.size_text()}>"

    def __getitem__(self, key: Any) -> Runs:
        """Chooses runs by position: a number, a slice, numbers or a mask."""
        return Runs(self._source.take(np.atleast_1d(np.arange(len(self))[key]).tolist()))

    def __reduce__(self) -> tuple[Any, ...]:
        return load_bytes, (_read_whole, saved_bytes(self.save))

    @property
    def shape(self) -> tuple[int]:
        """With this, scikit-learn's splitters index runs as they do an array."""
        return (len(self),)

    @property
    def sensors(self) -> list[str]:
        return self._source.sensors()

    @property
    def catalog(self) -> pd.DataFrame:
        """One row for each run: run, chamber, recipe, start, samples and the metadata."""
        rows = self._source.rows()
        names = ["run", "chamber", "recipe", "start", "samples"]
        frame = with_dates(pd.DataFrame([row[:-1] for row in rows], columns=names), ["start"])
        for index, name in enumerate(self._source.meta_columns()):
            if name.lower() not in names:
                frame[name] = [row[-1][index] for row in rows]
        return frame

    def info(self) -> Result:
        """What was read, with the roles that were guessed and the repairs under json["notes"]."""
        return Result(self._source.info())

    def where(self, condition: Filter) -> Runs:
        """The runs whose metadata pass, such as where("fault=none"). No samples are copied."""
        return self[self._source.matching(condition)]

    def to_arrays(self) -> list[Floats]:
        """Each run as samples x sensors."""
        offsets, values, _, _ = self._source.samples()
        return [values[offsets[run] : offsets[run + 1]] for run in range(len(self))]

    def to_frame(self) -> pd.DataFrame:
        """One row for each sample. Roles that the data lacks have no column."""
        offsets, values, time, step = self._source.samples()
        runs = self.catalog.drop(columns="samples")
        runs = runs.loc[:, (runs.notna() & (runs != "")).any()]
        frame = runs.loc[runs.index.repeat(np.diff(offsets))].reset_index(drop=True)
        if any(steps := self._source.steps()):
            frame["step"] = pd.Categorical.from_codes(step, steps)
        frame["time"] = time
        return pd.concat([frame, pd.DataFrame(values, columns=self.sensors, copy=False)], axis=1)

    def save(self, path: FilePath) -> None:
        """Writes a store, as `fabtrace import` does, or clean CSV if the name ends in .csv."""
        self._source.save(path)


RawData: TypeAlias = (
    FilePath | Sequence[FilePath] | pd.DataFrame | ArrowTable | NDArray[Any] | Sequence[ArrayLike]
)
Data: TypeAlias = Runs | RawData

_ARRAY_ROLES = {"run": "run"} | dict.fromkeys(
    ["time", "step", "chamber", "recipe", "start"], "none"
)


def _open(data: Any, baseline: object, options: dict[str, Any]) -> _native.RunSource:
    if paths := paths_in(data):
        source = _native.open_files(paths, baseline, options)
    elif isinstance(data, pd.DataFrame):
        source = _native.open_columns(frame_columns(data), baseline, options)
    elif is_arrow(data):
        source = _native.open_arrow(data, baseline, options)
    elif isinstance(data, list | tuple) or (isinstance(data, np.ndarray) and data.ndim > 1):
        names = options.pop("sensors", None)
        columns = array_columns(list(data), [names] if isinstance(names, str) else names)
        source = _native.open_columns(columns, baseline, _ARRAY_ROLES | options)
    else:
        raise TypeError(
            f"cannot read runs from this {type(data).__name__}; give paths, a pandas frame, a"
            " table with an Arrow stream, an array of runs x samples x sensors, or a list of arrays"
        )
    return source


def _read_whole(path: FilePath) -> Runs:
    return Runs(_native.open_files([path], None, {}).in_memory())


def read(data: RawData, **options: Unpack[ReadOptions]) -> Runs:
    """Reads files, folders of them, a store, a table with one row for each sample, or arrays.

    A table is a pandas frame, or anything with an Arrow stream, which is read in batches.
    Column roles that are not given are guessed from usual names. An array is runs x samples x
    sensors, or runs x samples; in a list, runs may differ in length. `sensors` names their sensors.
    """
    return Runs(_open(data, None, dict(options)))


def source_of(data: Data, call: Mapping[str, object], checksums: bool = False) -> _native.RunSource:
    """Reads what is not yet read, within the limits that were set for the call."""
    if isinstance(data, Runs):
        return data._source
    limits = {name: call[name] for name in EngineOptions.__annotations__ if name in call}
    return _open(data, call.get("baseline"), {**limits, "checksums": checksums or "report" in call})
