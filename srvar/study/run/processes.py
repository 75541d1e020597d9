"""How the processes of a run start one another, and end together."""

import os
import threading
import time

import psutil

_PARENT = "SRVAR_PARENT_PID"


def child_environment() -> dict[str, str]:
    """The environment for a process that calls `die_with_parent` and writes a log."""
    # Windows would write a log in the ANSI code page, which lacks most letters.
    return os.environ | {_PARENT: str(os.getpid()), "PYTHONIOENCODING": "utf-8:backslashreplace"}


def die_with_parent() -> None:
    """End this process when its parent has gone, so that a killed run leaves nothing running."""
    # The parent names itself. On Windows `getppid` gives the virtual environment's launcher, and
    # does not change when that process ends.
    pid = int(os.environ.pop(_PARENT, os.getppid()))

    def watch() -> None:
        try:
            parent = psutil.Process(pid)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.25)
        except psutil.NoSuchProcess:
            pass
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
