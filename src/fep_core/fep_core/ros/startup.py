"""Imported first by each node, so that Ctrl-C during its slow imports ends it without a traceback.

Any other program that imports a node's package is left as it is.
"""

import re
import signal
import sys

_NODE = re.compile(r"(-m)?fep_[\w.]+\.(node|player)|.*/lib/fep_\w+/\w+")

if (
    any(map(_NODE.fullmatch, sys.orig_argv[1 : len(sys.orig_argv) - len(sys.argv) + 1]))
    and signal.getsignal(signal.SIGINT) is signal.default_int_handler
):
    signal.signal(signal.SIGINT, signal.SIG_DFL)
