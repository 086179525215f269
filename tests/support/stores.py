"""A store as h5py reads it."""

from types import SimpleNamespace

import h5py


def read_store(path):
    with h5py.File(path) as file:
        ids, sensors = list(file["run"].asstr()), list(file["sensor"].asstr())
        labels, offsets = file["step_label"].asstr()[:], file["offsets"][:]
        runs = {}
        for at, run in enumerate(ids):
            rows = slice(offsets[at], offsets[at + 1])
            runs[run] = {
                "chamber": file["chamber"].asstr()[at],
                "time": file["time"][rows].tolist(),
                "step": labels[file["step"][rows]].tolist(),
                **dict(zip(sensors, file["values"][rows].T.tolist(), strict=True)),
            }
        return SimpleNamespace(
            ids=ids,
            sensors=sensors,
            runs=runs,
            start=file["start"][:].tolist(),
            unusable=[(ids[run], sensors[sensor]) for run, sensor in file["unusable"][:]],
            notes=dict(zip(file["notes/kind"].asstr(), file["notes/count"][:], strict=True)),
        )


def imported(fabtrace, folder, *arguments, **options):
    """The data sets of the store that `import` writes, less those that name the files."""
    fabtrace.run("import", *arguments, "-o", folder / "imported.h5", **options)
    with h5py.File(folder / "imported.h5") as store:

        def plain(data):
            return (data.asstr() if data.dtype.kind in "OS" else data)[:].tolist()

        names = ["run", "chamber", "sensor", "unit", "step_label", "time", "values", "offsets"]
        found = {name: plain(store[name]) for name in names}
        found["start"] = [start if start == start else None for start in plain(store["start"])]
        columns = enumerate(plain(store["meta_column"]))
        return found | {"meta": {name: plain(store[f"meta/{at}"]) for at, name in columns}}
