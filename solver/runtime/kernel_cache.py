"""Where compiled kernels are kept, and whether what is kept there is whole.

The folder lies outside the installation, which may be read-only. Its name depends on Python, Numba and the
processor, and each file's name on the code that it was compiled from.
"""

import getpass
import hashlib
import json
import os
import sys
import tempfile
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.metadata import version
from inspect import ismodule
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, get_args

import numpy as np
import platformdirs

_chosen: list[Path] = []


def cache_folder() -> Path:
    """The folder that `choose_folder` chose."""
    return _chosen[-1] if _chosen else choose_folder(())


def choose_folder(modules: Iterable[str]) -> Path:
    """TIGHTSPAN_CACHE_DIR or the user's cache, if warm or writable; or else a private temporary folder."""
    name = f"kernels-{_digest([repr((sys.version, version('numba'), _target())).encode()])}"
    folder = Path(os.environ.get("TIGHTSPAN_CACHE_DIR") or platformdirs.user_cache_dir("tightspan"), name)
    if not (is_warm(folder, modules) or _is_writable(folder)):
        folder = Path(tempfile.gettempdir(), f"tightspan-{_user()}-{name}")
        # Cached code is run, so a folder that someone else could have filled will not do.
        if not (_is_writable(folder) and (os.name != "posix" or _is_private(folder))):
            folder = Path(tempfile.mkdtemp(prefix="tightspan-"))
    _chosen.append(folder)
    return folder


def is_warm(folder: Path, modules: Iterable[str]) -> bool:
    """Whether the folder holds all kernels of these modules, undamaged."""
    return all(_is_sealed(folder, source_key(module)) for module in modules)


def discard_unsealed(folder: Path, modules: Iterable[str]) -> None:
    """Remove what a crash or a full disk may have damaged, so that it is compiled again."""
    for key in map(source_key, modules):
        for path in () if _is_sealed(folder, key) else _files(folder, key):
            path.unlink()


def seal(folder: Path, modules: Iterable[str]) -> None:
    """Record the checksums of these modules' compiled kernels."""
    for key in map(source_key, modules):
        if not _is_sealed(folder, key):
            (folder / f"{key}.json").write_text(json.dumps(_checksums(folder, key)))


@cache
def source_key(module: str) -> str:
    """A digest of all that the module's kernels are compiled from. Other edits leave it as it is."""
    named = vars(sys.modules[module]).values()
    kernels = [value.function for value in named if hasattr(value, "compiled") and value.__module__ == module]
    return _digest([*_ways_of_compiling(), *_ingredients(kernels)])


@cache
def _ways_of_compiling() -> list[bytes]:
    return [
        Path(__file__).with_name(f"{name}.py").read_bytes() for name in ("jit", "numba_cache", "references")
    ]


def _ingredients(value: object) -> Iterator[bytes]:
    value = getattr(value, "py_func", value)  # a helper that Numba has taken over
    if members := value if isinstance(value, list | tuple) else get_args(value):
        for member in members:
            yield from _ingredients(member)
    elif isinstance(value, CodeType):
        yield value.co_code + repr(value.co_names).encode()
        yield from _ingredients(value.co_consts)
    elif not (callable(value) or ismodule(value)):
        yield repr([value.tolist() if isinstance(value, np.ndarray) else value]).encode()
    elif getattr(value, "__module__", "").startswith("tightspan."):
        yield _definition_key(value).encode()
    else:
        yield getattr(value, "__name__", "").encode()


@cache
def _definition_key(definition: Any) -> str:
    """That of a named tuple's fields, or of a function with its arguments and all that it names."""
    parts: list[object] = [definition.__name__, *definition.__annotations__.items()]
    if isinstance(definition, FunctionType):
        names = _names_in(definition.__code__)
        named = [definition.__globals__[name] for name in names if name in definition.__globals__]
        modules = [vars(module) for module in named if ismodule(module) and module is not np]
        named += [module[name] for module in modules for name in names if name in module]
        parts += [definition.__code__, definition.__defaults__, vars(definition).get("options"), named]
    return _digest(_ingredients(parts))


def _names_in(code: CodeType) -> list[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [*code.co_names, *(name for nested in inner for name in _names_in(nested))]


def _target() -> tuple[str, ...]:
    """The processor that Numba compiles for."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and (name or "").lower() == "generic":
        features = ""
    if name is None or features is None:
        from llvmlite import binding

        name = name or binding.get_host_cpu_name()
        features = binding.get_host_cpu_features().flatten() if features is None else features
    return name, features, os.environ.get("NUMBA_DISABLE_JIT", "0")


def _is_sealed(folder: Path, key: str) -> bool:
    try:
        return bool(json.loads((folder / f"{key}.json").read_bytes()) == _checksums(folder, key))
    except (OSError, ValueError):
        return False


def _checksums(folder: Path, key: str) -> dict[str, str]:
    return {path.name: _digest([path.read_bytes()]) for path in _files(folder, key)}


def _files(folder: Path, key: str) -> list[Path]:
    return list(folder.glob(f"*-{key}.*.nb[ic]"))


def _digest(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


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
