import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]


def test_the_warping_kernels_keep_their_tiles_in_registers(fabtrace):
    build = fabtrace.path.parent.parent
    if not (build / "lib" / "libfabtrace_cuda.so").exists():
        pytest.skip("this build has no CUDA backend")
    script = ROOT / "scripts" / "kernel_resources.py"
    done = subprocess.run(
        [sys.executable, script, "warp_distances.cu", "warp_align.cu"],
        env={**os.environ, "FABTRACE_BUILD": str(build)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Rule<") == 10
