"""The `abm` command."""

import os
import signal
import sys

from ._engine import bevy_abm_engine


def main() -> int:
    """Run the command on the process's arguments, and return its status."""
    # Python's own handler would only set a flag, which the command never reads.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # `serve` starts its jobs with this interpreter, which knows its virtual environment.
    os.environ["ABM_PYTHON"] = sys.executable
    return bevy_abm_engine.command(["abm", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
