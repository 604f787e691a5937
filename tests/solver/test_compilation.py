import shutil
import subprocess
import sys
import tempfile
from functools import cache

import pytest

from tightspan.solver.compilation import KERNELS
from tightspan.solver.runtime import kernel_cache
from tightspan.solver.state import problem, schedule

MODULES = {kernel.function.__module__ for kernel in KERNELS}

COUNT_COMPILATIONS = """
import tightspan
from numba.core import event
from tightspan.formats.benchmarks.generate import generate

with event.install_recorder("numba:compile") as recorder:
    for family, jobs in ("interval", 90), ("graph", 700), ("identical", 60):
        tightspan.solve(generate(family, jobs, jobs // 3), 600, gap=0, work_limit=0.5)
    sizes = [{"sizes": {"A": job % 7, "B": job % 5 + 1, "C": 9}} for job in range(60)]
    general = tightspan.Instance(sizes, apart=[[0, 1, 2]])
    tightspan.solve(general, 600, keep={"0": "C"}, threads=2, work_limit=0.2)
    for family, objective in ("rebalance", "cost"), ("cluster", "makespan"), ("shop", "max-min"):
        tightspan.solve(generate(family, 90, 15), 600, gap=0, objective=objective, work_limit=0.2)
    tightspan.solve(generate("graph", 90, 30), method="paper", target=500)
print(len(recorder.buffer))
"""


def test_a_second_process_compiles_nothing_before_or_during_a_solve():
    child = subprocess.run([sys.executable, "-c", COUNT_COMPILATIONS], capture_output=True, text=True)
    assert (child.stdout, child.stderr) == ("0\n", "")


@pytest.fixture
def choose(monkeypatch, tmp_path):
    """Chooses a cache folder without changing the one that this process uses."""
    monkeypatch.setenv("TIGHTSPAN_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(kernel_cache, "_chosen", [])
    return lambda: kernel_cache.choose_folder(MODULES)


@pytest.fixture
def warm_cache(tmp_path, monkeypatch):
    """A copy of the kernels that this process loaded."""
    folder = kernel_cache.cache_folder()
    (copy := tmp_path / "cache" / folder.name).mkdir(parents=True)
    for key in map(kernel_cache.source_key, MODULES):
        for path in folder.glob(f"*{key}*"):
            shutil.copy(path, copy)
    monkeypatch.setenv("TIGHTSPAN_CACHE_DIR", str(copy.parent))
    return copy


def test_without_a_writable_cache_every_process_uses_the_same_private_folder(choose, tmp_path):
    (tmp_path / "cache").touch()
    folder = choose()
    assert (folder.parent, choose()) == (tmp_path, folder)
    folder.chmod(0o777)
    assert choose() != folder


def test_a_warm_cache_is_used_though_it_cannot_be_written(warm_cache, choose, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_is_writable", lambda folder: False)
    assert choose() == warm_cache


def test_another_target_processor_gets_another_folder(choose, monkeypatch):
    here = choose()
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert choose() != here


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_entry_is_compiled_again(warm_cache, ending):
    (path,) = warm_cache.glob(f"splitting._peel-*.{ending}")
    path.write_bytes(path.read_bytes()[:-50])
    assert not kernel_cache.is_warm(warm_cache, MODULES)
    child = subprocess.run(
        [sys.executable, "-c", "from tightspan.solver import warm_up; warm_up()"], capture_output=True
    )
    assert (child.returncode, b"compiling" in child.stderr) == (0, True)
    assert kernel_cache.is_warm(warm_cache, MODULES)


@pytest.mark.parametrize(
    "owner, name, edited, is_stale",
    [
        (schedule, "LOOKS_FOR_ROOM", 9, True),
        (problem, "NONE", -2, True),
        (schedule, "size_at", problem.cost_at, True),
        (problem.Costs, "__annotations__", dict(reversed(problem.Costs.__annotations__.items())), True),
        (schedule, "TOTAL_LOOKS", 1, False),
    ],
    ids=["a constant", "one of a helper", "a helper", "the order of fields", "what no kernel reads"],
)
def test_a_kernel_is_stale_just_if_what_it_is_made_of_changes(monkeypatch, owner, name, edited, is_stale):
    before = kernel_cache.source_key(schedule.__name__)
    monkeypatch.setattr(owner, name, edited)
    monkeypatch.setattr(kernel_cache, "_definition_key", cache(kernel_cache._definition_key.__wrapped__))
    assert (kernel_cache.source_key.__wrapped__(schedule.__name__) != before) == is_stale


def test_numba_keeps_each_kernel_where_it_is_told_to():
    for kernel in KERNELS:
        key = kernel_cache.source_key(kernel.function.__module__)
        assert len(kernel.compiled.signatures) == 1
        assert list(kernel_cache.cache_folder().glob(f"*.{kernel.__name__}-{key}.*.nbc"))
