"""Version 1 samples, written from the runs below: today's files must still hold all they do."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from support.walks import read_arrays

RUNS = """run,time,step,pressure,power
a,0,1,1,10
a,1,1,2,10
a,2,2,4,30
b,0,1,1,11
b,1,1,1,10
b,2,1,3,12
b,3,2,5,31
c,0,1,2,9
c,1,2,4,28
c,2,2,6,30
"""


@pytest.mark.parametrize(
    ("sample", "call"),
    [
        ("aligned-v1.h5", ["align"]),
        ("distances-v1.h5", ["distance"]),
        ("nearest-v1.h5", ["distance", "--nearest", 1, "--against", "runs.csv"]),
    ],
)
def test_version_1_is_still_what_is_written(fabtrace, tmp_path, sample, call):
    (tmp_path / "runs.csv").write_text(RUNS)
    fabtrace.run(*call, "runs.csv", "-o", sample, cwd=tmp_path)
    old, new = Path(__file__).parent / sample, tmp_path / sample
    with h5py.File(old) as before, h5py.File(new) as now:
        for name in before.attrs:
            assert before.attrs[name] == now.attrs[name], name
    arrays = read_arrays(new)
    for name, expected in read_arrays(old).items():
        same = np.testing.assert_equal if isinstance(expected, list) else np.testing.assert_allclose
        same(arrays[name], expected, err_msg=name)
