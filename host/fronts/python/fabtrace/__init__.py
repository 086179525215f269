"""Finds faulty wafers, odd chambers and process changes in semiconductor fab sensor traces.

Keyword options are the command's flags with underscores; `fabtrace.options` lists them. The
scikit-learn estimators are in `fabtrace.detectors`.
"""

import ctypes
import sys

import _fabtrace_parquet

from fabtrace import _docstrings, _native, cycle_time, synth
from fabtrace._alignment import (
    Aligned,
    Distances,
    align,
    distances,
    write_aligned,
    write_distances,
)
from fabtrace._metrology import Metrology, MetrologyModel, metrology
from fabtrace._model import Model, fit
from fabtrace._native import Error, InputError, OutOfMemory
from fabtrace._native import version as _version
from fabtrace._results import DataWarning, Result
from fabtrace._runs import Runs, read
from fabtrace._study import (
    Changes,
    Matching,
    Selection,
    Study,
    changes,
    changes_in_table,
    doctor,
    match,
    select,
    study,
)
from fabtrace._watch import Watcher, watch

__version__ = _version()
__all__ = [
    "Aligned",
    "Changes",
    "DataWarning",
    "Distances",
    "Error",
    "InputError",
    "Matching",
    "Metrology",
    "MetrologyModel",
    "Model",
    "OutOfMemory",
    "Result",
    "Runs",
    "Selection",
    "Study",
    "Watcher",
    "align",
    "changes",
    "changes_in_table",
    "cycle_time",
    "distances",
    "doctor",
    "fit",
    "match",
    "metrology",
    "read",
    "select",
    "study",
    "synth",
    "watch",
    "write_aligned",
    "write_distances",
]
_docstrings.list_keywords(sys.modules[__name__], cycle_time, synth)
_fabtrace_parquet.lend_pyarrow_to(ctypes.CDLL(_native.__file__))
