"""Random walks as an export, for the tests of alignment, distances and jobs."""

import h5py
import numpy as np


def random_walks(lengths, sensors=3, seed=1):
    """Sensors get very different units, so that scaling matters."""
    random = np.random.default_rng(seed)
    units = 10.0 ** (np.arange(sensors) % 3)
    return [random.normal(size=(length, sensors)).cumsum(0) * units for length in lengths]


def write_walks(path, runs, steps=None, times=None, prefix="r", names=None):
    names = names or [f"s{k}" for k in range(runs[0].shape[1])]
    lines = [",".join(["run", "time", *(["step"] if steps else []), *names])]
    for number, run in enumerate(runs):
        for row, values in enumerate(run.tolist()):
            time = float(times[number][row]) if times else row
            step = [steps[number][row]] if steps else []
            lines.append(",".join(map(str, [f"{prefix}{number}", time, *step, *values])))
    path.write_text("\n".join(lines) + "\n")
    return path


def read_arrays(path):
    with h5py.File(path) as file:
        return {
            name: list(array.asstr()) if h5py.check_string_dtype(array.dtype) else array[()]
            for name, array in file.items()
        }


def vector_targets(fabtrace, environment):
    """Those that this machine runs, as the program lists them when given a wrong one."""
    env = {**environment, "FABTRACE_VECTOR_TARGET": "?"}
    message = fabtrace.run("distance", "-", "-o", "-", code=2, env=env).stderr
    return message.split("runs ")[1].split(";")[0].split(", ")
