"""The wheel's `fabtrace` command. It runs inside Python, where pyarrow can read Parquet for it.
It stands outside the package, whose import of pandas takes longer than most commands do."""

import ctypes
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from _fabtrace_parquet import lend_pyarrow_to


def main() -> NoReturn:
    # Python ignores it, and the command leaves an ignored signal alone.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    command = ctypes.CDLL(str(Path(__file__).parent / "fabtrace" / "libfabtrace_command.so"))
    lend_pyarrow_to(command)
    words = [b"fabtrace", *map(os.fsencode, sys.argv[1:])]
    sys.exit(command.main(len(words), (ctypes.c_char_p * (len(words) + 1))(*words)))


if __name__ == "__main__":
    main()
