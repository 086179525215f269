"""Time warping: runs on one clock, and the distances between them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fabtrace import _native
from fabtrace._results import Result
from fabtrace._runs import Data, source_of
from fabtrace._tables import FilePath, Floats
from fabtrace.options import AlignOptions, DistanceOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Aligned:
    values: Floats
    """runs x instants x sensors."""
    runs: list[str]
    sensors: list[str]
    time: Floats
    """Of each instant in the reference, as are `steps`."""
    steps: list[str]
    reference_run: str
    steering_sensors: list[str]
    left_out: dict[str, str]
    """The reason for each run that is not in `runs`."""

    def to_frame(self) -> pd.DataFrame:
        """A column for each sensor, indexed by run and instant."""
        index = pd.MultiIndex.from_product(
            [self.runs, range(len(self.time))], names=["run", "instant"]
        )
        return pd.DataFrame(self.values.reshape(len(index), -1), index, self.sensors)


@dataclass(frozen=True, eq=False)
class Distances:
    values: Floats
    """runs x against, or runs x nearest with each row ascending."""
    neighbours: NDArray[np.int64] | None
    """With `nearest`, the index into `against` of each value."""
    runs: list[str]
    against: list[str]
    sensors: list[str]
    left_out: dict[str, str]
    """The reason for each run that is in neither list."""

    def to_frame(self) -> pd.DataFrame:
        """The labelled matrix, or with `nearest` a row for each run and neighbour."""
        if self.neighbours is None:
            return pd.DataFrame(self.values, self.runs, self.against)
        return pd.DataFrame(
            {
                "run": np.repeat(self.runs, self.values.shape[1]),
                "neighbour": np.array(self.against)[self.neighbours.ravel()],
                "distance": self.values.ravel(),
            }
        )


def align(data: Data, **options: Unpack[AlignOptions]) -> Aligned:
    """Maps every run onto the instants of one reference."""
    return Aligned(**_native.align(source_of(data, options), options))


def write_aligned(data: Data, output: FilePath, **options: Unpack[AlignOptions]) -> Result:
    """Like `align`, to an .h5 or .csv file that may be larger than memory."""
    return Result(_native.write_aligned(source_of(data, options), output, options))


def distances(
    data: Data, against: Data | None = None, **options: Unpack[DistanceOptions]
) -> Distances:
    """Dynamic time warping distances between runs, or from them to those of `against`."""
    others = None if against is None else source_of(against, options)
    return Distances(**_native.distances(source_of(data, options), others, options))


def write_distances(
    data: Data,
    output: FilePath,
    *,
    against: Data | None = None,
    resume: bool = False,
    **options: Unpack[DistanceOptions],
) -> Result:
    """Like `distances`, to an .h5 or .csv file. `resume` reuses the tiles of a stopped call."""
    runs = source_of(data, options)
    others = None if against is None else source_of(against, options)
    return Result(_native.write_distances(runs, others, output, resume, options))
