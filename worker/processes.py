"""Telling whether another worker's process still exists, which spares waiting for its lease to end."""

import os
import socket
import sys
from contextlib import suppress
from pathlib import Path

import psutil
from sqlalchemy import Connection

from tightspan.db import roster


def pid_namespace() -> str | None:
    """Names the processes whose ids mean here what they mean to them. None if that cannot be told.

    A host name is not enough on Linux: containers may share one, and each number its own processes.
    """
    if sys.platform != "linux":
        return socket.gethostname()
    with suppress(OSError):
        # psutil reads /proc, which may have been mounted for another namespace.
        if Path("/proc/self").readlink().name == str(os.getpid()):
            boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
            return f"{socket.gethostname()} {boot} {Path('/proc/self/ns/pid').readlink()}"
    return None


def dead_neighbours(connection: Connection) -> list[str]:
    """The workers in this process's namespace whose process is gone."""
    namespace = pid_namespace()
    neighbours = roster.processes_in(connection, namespace) if namespace else {}
    return [name for name, pid in neighbours.items() if not _is_running(pid)]


def _is_running(pid: int) -> bool:
    try:
        if os.name == "posix":  # on Windows, signal 0 is Ctrl-C
            os.kill(pid, 0)  # unlike /proc, this cannot be set to hide other users' processes
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except (ProcessLookupError, psutil.NoSuchProcess):
        return False
    except (PermissionError, psutil.AccessDenied):
        return True
