"""What the engine answers, as dicts, frames and warnings."""

import json
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

_PACKAGE = Path(__file__).parent


class DataWarning(UserWarning):
    """Something in the data was repaired or left out, or weakens a result."""


def warn(message: str) -> None:
    """Warns at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).parent == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def to_frame(
    records: Sequence[dict[str, Any]], if_empty: Sequence[str], dates: Sequence[str] = ()
) -> pd.DataFrame:
    """With no records it still has the columns `if_empty`, so that a query needs no guard."""
    frame = pd.DataFrame(records) if records else pd.DataFrame(columns=[*if_empty, *dates])
    return with_dates(frame, dates)


def with_dates(frame: pd.DataFrame, dates: Sequence[str]) -> pd.DataFrame:
    for name in dates:
        frame[name] = pd.to_datetime(frame[name], utc=True, format="ISO8601")
    return frame


class Result:
    """Prints as the command's table does. `json` is the document that --json gives."""

    def __init__(self, printed: tuple[str, str]) -> None:
        self.json: dict[str, Any] = json.loads(printed[0])
        self._text = printed[1].rstrip("\n")

    def __repr__(self) -> str:
        return self._text
