"""A program that runs `dagster dev` with its arguments, until its standard input closes.

That happens however `baselmap ui` ends, even if it is killed. The program leads a process group,
and takes the whole group with it.
"""

import os
import runpy
import signal
import sys
import threading
import time
import warnings
from contextlib import suppress
from typing import NoReturn

_SHUTDOWN_SECONDS = 45


def main() -> NoReturn:
    # A script that starts a program with & has it ignore Ctrl-C, and its children would too.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=_stop_when_input_closes, daemon=True).start()
    sys.argv = ["dagster", "dev", *sys.argv[1:]]
    try:
        with warnings.catch_warnings(), suppress(KeyboardInterrupt, SystemExit):
            warnings.simplefilter("ignore")  # its advice to use another of Dagster's commands
            runpy.run_module("dagster", run_name="__main__")
    except Exception as error:
        print(error, file=sys.stderr, flush=True)
    _kill_what_is_left()


def _stop_when_input_closes() -> None:
    os.read(sys.stdin.fileno(), 1)
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    else:
        os.killpg(os.getpid(), signal.SIGINT)  # a refresh under way is interrupted too
    time.sleep(_SHUTDOWN_SECONDS)
    _kill_what_is_left()


def _kill_what_is_left() -> NoReturn:
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


if __name__ == "__main__":
    main()
