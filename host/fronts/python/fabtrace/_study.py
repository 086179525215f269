"""The whole study, and its parts that need no model: matching, changes and channel selection."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fabtrace import _native
from fabtrace._model import verdict_frame
from fabtrace._notebook import InlineReport
from fabtrace._results import Result, to_frame
from fabtrace._runs import Data, source_of
from fabtrace._tables import FilePath, Table, as_file, as_optional_file
from fabtrace.options import (
    ChangeOptions,
    EngineOptions,
    MatchOptions,
    SelectOptions,
    StudyOptions,
    TableChangeOptions,
)

if TYPE_CHECKING:
    from typing_extensions import Unpack


class _WithAtypical(Result):
    @cached_property
    def atypical(self) -> pd.DataFrame:
        """One row for each chamber and sensor that differs from its peers."""
        columns = ["chamber", "recipe", "sensor", "step", "median_r2", "limit"]
        return to_frame(self.json["atypical"], columns)


class _WithFused(Result):
    @cached_property
    def fused(self) -> pd.DataFrame:
        """One row for each moment at which features of a chamber and recipe changed."""
        columns = ["chamber", "recipe", "after", "run", "weight", "total_shift", "significant"]
        return to_frame(self.json["fused"], columns, ["start"]).astype({"significant": bool})


class Study(_WithAtypical, _WithFused):
    """`json` is the content of summary.json. A notebook shows the report."""

    _report: InlineReport | None = None

    def _repr_html_(self) -> str | None:
        return self._report.html(repr(self)) if self._report else None

    @cached_property
    def findings(self) -> pd.DataFrame:
        """One row for each fault, the most pressing first."""
        columns = [
            "kind",
            "priority",
            "chamber",
            "recipe",
            "sensor",
            "step",
            "shift",
            "text",
            "runs",
        ]
        return to_frame(self.json["findings"], columns, ["since"])

    @cached_property
    def runs(self) -> pd.DataFrame:
        """Each run's verdict, as `Model.score` gives it."""
        return verdict_frame(self.json["runs"])

    @cached_property
    def groups(self) -> pd.DataFrame:
        """One row for each chamber and recipe."""
        return pd.DataFrame(self.json["groups"])


class Matching(_WithAtypical):
    curves: dict[tuple[str, str], pd.DataFrame]
    """For each recipe and sensor, the chambers' mean curves over time."""

    @cached_property
    def chambers(self) -> pd.DataFrame:
        """One row for each recipe, sensor and chamber, atypical or not."""
        fits = [
            {"recipe": recipe["recipe"], "sensor": sensor["sensor"], **fit}
            for recipe in self.json["recipes"]
            for sensor in recipe["sensors"]
            for fit in sensor["chambers"]
        ]
        return to_frame(fits, ["recipe", "sensor", "chamber", "median_r2", "limit", "atypical"])


class Changes(_WithFused):
    @cached_property
    def changes(self) -> pd.DataFrame:
        """One row for each change of each feature."""
        rows = [
            {key: feature[key] for key in ("name", "chamber", "recipe")} | change
            for feature in self.json["features"]
            for change in feature["changes"]
        ]
        return to_frame(rows, ["name", "chamber", "recipe", "after", "shift", "kind"], ["start"])


class Selection(Result):
    @cached_property
    def selected(self) -> pd.DataFrame:
        """The channels in the order chosen, with what is explained once each has been."""
        keys = ("chosen_by", "max_error", "explained_variance", "stands_for")
        return pd.DataFrame({"channel": self.json["selected"]} | {k: self.json[k] for k in keys})


def study(
    data: Data,
    output: FilePath | None = None,
    *,
    maintenance: Table | None = None,
    quality: Table | None = None,
    resume: bool = False,
    **options: Unpack[StudyOptions],
) -> Study:
    """Finds faulty wafers, odd chambers and process changes.

    The folder `output` gets the command's files, report.html among them, and `resume` reuses the
    groups that a stopped study had finished there. `maintenance` has a chamber and a date in each
    row, and `quality` a run and its measurements.
    """
    runs = source_of(data, options, checksums=output is not None)
    with (
        as_optional_file(maintenance, "maintenance") as dates,
        as_optional_file(quality, "quality") as figures,
    ):
        printed, write_report = _native.study(runs, dates, figures, output, resume, options)
    result = Study(printed)
    result._report = InlineReport(write_report)
    return result


def match(
    data: Data, *, maintenance: Table | None = None, **options: Unpack[MatchOptions]
) -> Matching:
    """Finds the chambers that differ from their peers, in runs since their last maintenance."""
    with as_optional_file(maintenance, "maintenance") as dates:
        printed, curves = _native.match(source_of(data, options), dates, options)
    result = Matching(printed)
    result.curves = {
        (recipe, sensor): pd.DataFrame(values.T, pd.Index(time, name="time"), chambers)
        for recipe, sensor, chambers, time, values in curves
    }
    return result


def changes(
    data: Data, *, quality: Table | None = None, **options: Unpack[ChangeOptions]
) -> Changes:
    """Finds when the traces of each chamber and recipe changed."""
    with as_optional_file(quality, "quality") as figures:
        return Changes(_native.changes_in_runs(source_of(data, options), figures, options))


def changes_in_table(
    table: Table, *, quality: Table | None = None, **options: Unpack[TableChangeOptions]
) -> Changes:
    """Like `changes`, from one row for each run. A series or an array will do too."""
    if isinstance(table, np.ndarray | pd.Series):
        table = pd.DataFrame(table).rename(
            columns=lambda name: f"column{name + 1}" if isinstance(name, int) else name
        )
    with as_file(table, "table") as path, as_optional_file(quality, "quality") as figures:
        return Changes(_native.changes_in_table(path, figures, options))


def select(data: Data, **options: Unpack[SelectOptions]) -> Selection:
    """Chooses a few channels that stand for all. A matrix is taken as spectra x channels."""
    if isinstance(data, np.ndarray) and data.ndim == 2:
        data = [data]
    return Selection(_native.select(source_of(data, options), options))


def doctor(**options: Unpack[EngineOptions]) -> Result:
    """Lists the backends and optional libraries, and checks and times each GPU against the CPU."""
    return Result(_native.doctor(options))
