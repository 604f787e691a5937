"""Tightspan as users install it: outside the checkout, from a wheel or from a git URL."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

from refresh.pages import ROOT

FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check"]


def run(*command, cwd):
    environment = {
        key: value for key, value in os.environ.items() if not key.startswith(("GIT_", "PYTHONPATH"))
    }
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A repository of the work tree as it is now, so that building leaves nothing in the checkout."""
    source = tmp_path_factory.mktemp("source")
    for folder in FOLDERS.values():
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for file in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / file, source)
    settings = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Snapshot"]):
        run("git", *settings, *arguments, cwd=source)
    return source


@pytest.fixture(scope="module")
def wheel(source):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", "dist", ".", cwd=source)
    return next((source / "dist").glob("tightspan-*.whl"))


def test_the_wheel_holds_every_source_file_and_one_package(source, wheel):
    expected = {
        f"{package.replace('.', '/')}/{file.relative_to(source / folder).as_posix()}"
        for package, folder in FOLDERS.items()
        for file in (source / folder).rglob("*")
        if file.is_file() and "__pycache__" not in file.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        names = archive.namelist()
    assert {name for name in names if ".dist-info/" not in name} == expected
    assert any(name.endswith("/LICENSE") for name in names)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_installation_migrates_solves_a_batch_and_reports(origin, source, request, tmp_path, monkeypatch):
    # Each installation would compile for half a minute. Run with NUMBA_DISABLE_JIT=0 to include that.
    monkeypatch.setenv("NUMBA_DISABLE_JIT", os.environ.get("NUMBA_DISABLE_JIT", "1"))
    monkeypatch.setenv("TIGHTSPAN_CACHE_DIR", str(tmp_path / "cache"))
    home = tmp_path / "venv"
    venv.create(home, symlinks=True)
    # The dependencies are borrowed. A path in a .pth file does not bring the editable install along.
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": home}))
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    python, tightspan = home / "bin" / "python", home / "bin" / "tightspan"
    what = request.getfixturevalue("wheel") if origin == "wheel" else f"git+{source.as_uri()}"
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", "--no-compile", what, cwd=tmp_path)
    assert run(python, "-c", "import tightspan; print(tightspan.__file__)", cwd=tmp_path).startswith(
        str(home)
    )

    (tmp_path / "jobs.csv").write_text('job,size,machines\na,3,A\nb,2,"A, B"\nc,2,"A, B"\n')
    run(tightspan, "db", "upgrade", cwd=tmp_path)
    batch = json.loads(run(tightspan, "submit", "jobs.csv", "--name", "first", "--json", cwd=tmp_path))
    run(tightspan, "report", "first", "--output", "first.html", cwd=tmp_path)
    assert batch["states"]["done"] == 1
    assert "no plan is shorter than 4" in (tmp_path / "first.html").read_text(encoding="utf-8")
