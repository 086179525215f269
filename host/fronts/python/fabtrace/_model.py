"""Fault detection: fit, score and requalify."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import pandas as pd

from fabtrace import _native
from fabtrace._results import Result, to_frame
from fabtrace._runs import Data, source_of
from fabtrace._tables import FilePath, load_bytes, saved_bytes
from fabtrace.options import FitOptions, RequalifyOptions, ScoreOptions

if TYPE_CHECKING:
    from typing_extensions import Unpack


def verdict_frame(runs: list[dict[str, Any]]) -> pd.DataFrame:
    """The leading cause gets columns of its own."""
    columns = ["run", "chamber", "recipe", "verdict", "alarm", "severity", "causes", "notes"]
    frame = to_frame(runs, columns).astype({"severity": float})
    for key in ("sensor", "step"):
        leading = [causes[0][key] if causes else None for causes in frame["causes"]]
        frame.insert(frame.columns.get_loc("causes"), key, leading)
    return frame


class Model:
    """What good runs look like in each chamber and recipe. Made by `fit` or `Model.load`."""

    def __init__(self, detector: _native.Detector) -> None:
        self._detector = detector

    def __repr__(self) -> str:
        return repr(self.info())

    def __reduce__(self) -> tuple[Any, ...]:
        return load_bytes, (Model.load, saved_bytes(self.save))

    @staticmethod
    def load(path: FilePath) -> Model:
        return Model(_native.load_detector(path))

    def save(self, path: FilePath) -> None:
        """Writes the file that `fabtrace score --model` takes."""
        self._detector.save(path)

    def info(self, sensitivity: bool = False) -> Result:
        """Each group's sensors and limits; with `sensitivity`, the least shifts that it finds."""
        return Result(self._detector.describe(sensitivity))

    def score(
        self, data: Data, *, update: bool = False, **options: Unpack[ScoreOptions]
    ) -> pd.DataFrame:
        """One row for each run, in production order.

        With `update` the alarm filter remembers them, so scoring in parts equals scoring at once.
        """
        runs, updated = self._detector.score(source_of(data, options), options)
        if update:
            self._detector = updated
        return verdict_frame(json.loads(runs)["runs"])

    def requalify(self, data: Data, **options: Unpack[RequalifyOptions]) -> pd.DataFrame:
        """Tests the first runs after a maintenance, and re-centres the groups that pass."""
        groups, self._detector = self._detector.requalify(source_of(data, options), options)
        return to_frame(json.loads(groups)["groups"], ["chamber", "recipe", "passed", "causes"])


def fit(data: Data, **options: Unpack[FitOptions]) -> Model:
    """Learns from runs that are known to be good."""
    return Model(_native.fit_detector(source_of(data, options), options))
