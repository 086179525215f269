"""The waiting-time forest against scikit-learn's, with the same settings, rows and threads."""

import sys
import tempfile
from pathlib import Path

import harness
import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestRegressor

TREES = 50
TRAINING_ROWS = 5000


def make_table() -> NDArray[np.float32]:
    """7,000 rows of 90 features and a target. As in a fab, a third of the features are counts,
    and a third have long tails."""
    random = np.random.default_rng(1)
    shape = (7000, 30)
    shares, counts, times = (
        random.random(shape),
        random.poisson(6, shape),
        random.gamma(2, 1, shape),
    )
    wait = (
        counts[:, 0] * (0.3 + shares[:, 0])
        + 2 * np.sqrt(times[:, 0])
        + 3 * np.sin(np.pi * shares[:, 1] * shares[:, 2])
        + random.gamma(2, 1, shape[0])
    )
    return np.column_stack([shares, counts, times, wait]).astype(np.float32)


def compare() -> list[harness.Result]:
    table = make_table()
    training, held_out = table[:TRAINING_ROWS], table[TRAINING_ROWS:]

    def fit(trees: int) -> RandomForestRegressor:
        forest = RandomForestRegressor(trees, n_jobs=1, random_state=1)
        return forest.fit(training[:, :-1], training[:, -1])

    theirs = harness.timed(lambda: fit(TREES), repeats=1, warm_up=lambda: fit(1))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.f32"
        table.tofile(path)
        settings = {"FABTRACE_BENCH_TABLE": str(path), "FABTRACE_BENCH_THREADS": "1"}
        ours = harness.run_benchmark("forest", f"grow_trees/{TREES}", env=settings)
    our_r2, their_r2 = ours.value["r2"], theirs.value.score(held_out[:, :-1], held_out[:, -1])
    assert abs(our_r2 - their_r2) <= 0.02, f"held-out R2 is {our_r2}, against {their_r2}"
    return [
        harness.speedup(
            "Forest on 5,000 x 90, against scikit-learn", ours.cpu_seconds, theirs.cpu_seconds, 10
        ),
        harness.Result(
            "Forest's held-out R2, over scikit-learn's",
            our_r2 / their_r2,
            detail=f"{our_r2:.3f} against {their_r2:.3f}",
        ),
    ]


if __name__ == "__main__":
    sys.exit(harness.main(compare))
