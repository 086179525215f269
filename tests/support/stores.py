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
