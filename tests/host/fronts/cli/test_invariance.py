"""Verdicts depend on what was measured, and not on units or on the order of columns."""

import numpy as np
import pytest

SENSORS = ["flow", "power", "pressure", "valve"]


def generated_runs(seed):
    """Sixty good runs of two steps, then ten of which every other has a leak."""
    generator = np.random.default_rng(seed)
    runs = []
    for run in range(70):
        step = np.repeat([1, 2], generator.integers(12, 16, 2))
        values = np.outer(step, [5, -3, 2, 0]) + generator.normal(0, 0.1, (len(step), 4))
        if run >= 60 and run % 2:
            values[step == 2, 2] += 1
        runs.append((step, values))
    return runs


def verdicts(fabtrace, folder, runs, method, order=(0, 1, 2, 3), gain=1, offset=0):
    lines = [",".join(["run", "use", "step", *(SENSORS[at] for at in order)])]
    for run, (step, values) in enumerate(runs):
        for label, row in zip(step, (values * gain + offset)[:, order].tolist(), strict=True):
            lines.append(",".join(map(str, [run, "fit" if run < 60 else "score", label, *row])))
    data, model = folder / "runs.csv", folder / "model.h5"
    data.write_text("\n".join(lines))
    fabtrace.run("fit", data, "--where", "use=fit", "--method", method, "-o", model)
    scored = fabtrace.json("score", data, "--where", "use=score", "--model", model)["runs"]
    return [run["verdict"] for run in scored]


@pytest.mark.parametrize("method", ["gte", "pca", "ocsvm"])
@pytest.mark.parametrize("seed", range(2))
def test_units_and_column_order_change_no_verdict(fabtrace, tmp_path, method, seed):
    runs = generated_runs(seed)
    expected = verdicts(fabtrace, tmp_path, runs, method)
    assert set(expected) == {"ok", "out_of_limit"}
    units = {"gain": np.array([1e-3, 1.8, 133.322, 1e6]), "offset": np.array([0, 32, 0, 0])}
    assert verdicts(fabtrace, tmp_path, runs, method, **units) == expected
    assert verdicts(fabtrace, tmp_path, runs, method, order=(3, 1, 0, 2)) == expected
