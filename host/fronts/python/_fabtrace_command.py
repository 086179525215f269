"""Starts the program that comes with the package. It stands outside the package, whose import of
pandas takes longer than most commands do."""

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn


def main() -> NoReturn:
    # Python ignores these, and the program would inherit that.
    for ignored in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored, signal.SIG_DFL)
    program = Path(__file__).parent / "fabtrace" / "bin" / "fabtrace"
    os.execv(program, ["fabtrace", *sys.argv[1:]])
