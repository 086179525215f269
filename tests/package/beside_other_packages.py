"""scripts/package runs this where the wheel is installed, in the folder of its study of fab.csv.

The arguments are the modules to import, in order. Each brings its own HDF5, OpenBLAS, OpenMP or
Arrow, and each must work after fabtrace has, in one process.
"""

import importlib
import json
import sys
from pathlib import Path

modules = {name: importlib.import_module(name) for name in sys.argv[1:]}
fabtrace, h5py, numpy = modules["fabtrace"], modules["h5py"], modules["numpy"]
expected = json.loads(Path("out/summary.json").read_text())["findings"]


def finds_the_same(data):
    return fabtrace.study(data, maintenance="fab.maintenance.csv").json["findings"] == expected


runs = fabtrace.read("fab.csv")
runs.save("fab.h5")
with h5py.File("fab.h5") as store:
    assert len(store) > 0
    assert finds_the_same("fab.h5")

table = modules["pyarrow.csv"].read_csv("fab.csv")
modules["pyarrow.parquet"].write_table(table, "fab.parquet")
assert finds_the_same("fab.parquet")
assert finds_the_same(table)

square = numpy.random.default_rng(0).normal(size=(300, 300))
assert numpy.allclose(square @ numpy.linalg.inv(square), numpy.eye(300))
assert len(set(modules["sklearn.cluster"].KMeans(3, n_init=1).fit_predict(square))) == 3
