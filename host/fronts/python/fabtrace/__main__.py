import os
import sys

import _fabtrace_command

# A new process, since importing the package has set the engine up for Python's callers.
os.execv(sys.executable, [sys.executable, _fabtrace_command.__file__, *sys.argv[1:]])
