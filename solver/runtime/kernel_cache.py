"""Where compiled kernels are kept: outside the installation, which may be read-only."""

import getpass
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numba
import platformdirs
from llvmlite import binding
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_DEFINES_COMPILED_CODE = re.compile(rb"^(@|def )(kernel|\w*helper)\b", re.MULTILINE)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache, in our folder. It leans on Numba's internals, hence the narrow version range."""

    def __init__(self, function: Callable[..., object]) -> None:
        # Restoring the setting leaves the host program's own kernels where they are.
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache_folder())
        try:
            super().__init__(function)
        finally:
            numba.config.CACHE_DIR = before

    def load_overload(self, signature: object, target_context: object) -> object:
        """Numba would first import its whole compiler, which takes longer than loading every kernel."""
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)


@cache
def cache_folder() -> Path:
    """The first writable one of: TIGHTSPAN_CACHE_DIR or the user's cache, a private temporary folder."""
    name = f"kernels-{_fingerprint()}"
    usual = Path(os.environ.get("TIGHTSPAN_CACHE_DIR") or platformdirs.user_cache_dir("tightspan"), name)
    if _is_writable(usual):
        return usual
    spare = Path(tempfile.gettempdir(), f"tightspan-{_user()}-{name}")
    # Cached code is run, so a folder that someone else could have filled will not do.
    if _is_writable(spare) and (os.name != "posix" or _is_private(spare)):
        return spare
    return Path(tempfile.mkdtemp(prefix="tightspan-"))


def _fingerprint() -> str:
    """All that decides whether the kernels need compiling. Numba alone misses edits to their helpers."""
    solver = Path(__file__).parents[1]
    setting = (solver, sys.version, numba.__version__, binding.get_host_cpu_name())
    digest = hashlib.sha256(repr(setting).encode())
    for path in sorted(solver.rglob("*.py")):
        if _DEFINES_COMPILED_CODE.search(source := path.read_bytes()):
            digest.update(source)
    return digest.hexdigest()[:16]


def _user() -> str:
    return str(os.getuid()) if os.name == "posix" else getpass.getuser()


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _is_private(folder: Path) -> bool:
    status = folder.lstat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o022
