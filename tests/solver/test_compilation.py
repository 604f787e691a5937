import subprocess
import sys
import tempfile

import pytest

from tightspan.solver.runtime import kernel_cache

COUNT_COMPILATIONS = """
import tightspan
from numba.core import event
from tightspan.formats.benchmarks.generate import generate

with event.install_recorder("numba:compile") as recorder:
    for family, jobs in ("interval", 90), ("graph", 700), ("identical", 60):
        tightspan.solve(generate(family, jobs, jobs // 3), 600, gap=0, work_limit=1)
    tightspan.solve(generate("graph", 90, 30), method="paper", target=500)
print(len(recorder.buffer))
"""


def test_a_second_process_compiles_nothing_before_or_during_a_solve():
    child = subprocess.run([sys.executable, "-c", COUNT_COMPILATIONS], capture_output=True, text=True)
    assert (child.stdout, child.stderr) == ("0\n", "")


@pytest.fixture
def unwritable_cache(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TIGHTSPAN_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return kernel_cache.cache_folder.__wrapped__


def test_without_a_writable_cache_every_process_uses_the_same_private_folder(unwritable_cache, tmp_path):
    folder = unwritable_cache()
    assert folder.parent == tmp_path
    assert unwritable_cache() == folder


def test_a_temporary_folder_that_others_can_write_is_not_used(unwritable_cache):
    folder = unwritable_cache()
    folder.chmod(0o777)
    assert unwritable_cache() != folder
