import codecs
import os
import pkgutil
import subprocess
import sys
from functools import partial

import pytest

from support.stored import identical, store_batch
from support.terminal import COMMAND, tightspan
from tightspan import __version__
from tightspan.cli import commands
from tightspan.cli.main import COMMANDS

HEAVY = {"alembic", "celery", "cvxpy", "jinja2", "matplotlib", "numba", "numpy", "pydantic", "sqlalchemy"}


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return {line.rpartition("|")[2].strip() for line in log.splitlines()} & HEAVY


def test_version():
    assert tightspan("--version").stdout == f"tightspan {__version__}\n"


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_has_examples_and_fits_80_columns(command):
    text = tightspan(*command.split(), "--help").stdout
    assert f"  tightspan {command}" in text.partition("Example")[2]
    assert max(map(len, text.splitlines())) <= 80


def test_help_lists_every_command_that_exists():
    listed = {line.split()[0] for line in tightspan("--help").stdout.splitlines() if line.strip()}
    assert {module.name for module in pkgutil.iter_modules(commands.__path__)} == set(COMMANDS) < listed


def test_help_and_results_load_no_more_than_they_need():
    store_batch("b", [identical("a", [1])])
    assert imported_by("--help") == imported_by("solve", "--help") == set()
    assert imported_by("results") <= {"pydantic", "sqlalchemy"}


def test_a_mistyped_command_gets_a_suggestion():
    assert "'results'" in tightspan("resluts", code=2).stderr


def test_the_shell_completes_commands_and_options():
    def complete(line):
        words = {
            "COMP_WORDS": line,
            "COMP_CWORD": str(line.count(" ")),
            "_TIGHTSPAN_COMPLETE": "complete_bash",
        }
        return subprocess.run(COMMAND, env=os.environ | words, capture_output=True, text=True).stdout.split()

    assert complete("tightspan res") == ["resume", "results"]
    assert complete("tightspan solve --time") == ["--time-limit"]


@pytest.mark.parametrize("arguments", [["results", "--json"], ["results", "--limit", "1"], ["export", "b"]])
def test_a_closed_pipe_ends_quietly(arguments):
    store_batch("b", [identical("a", [1])], copies=100)
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_names_print_on_a_terminal_that_knows_only_ascii():
    store_batch("b", [identical("Säge", [1])])
    done = subprocess.run(
        [*COMMAND, "results"], env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert rb"S\xe4ge" in done.stdout


def test_an_unusable_database_exits_with_3(monkeypatch, tmp_path):
    (tmp_path / "notes.db").write_text("These are not the tables you are looking for.\n" * 20)
    monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", f"sqlite:///{tmp_path / 'notes.db'}")
    done = tightspan("results", "--json", code=3)
    assert done.stdout == ""
    assert done.stderr.startswith("error: cannot use the database")


def test_csv_is_utf8_on_any_locale_and_marked_for_excel_in_a_file_but_not_in_a_pipe(tmp_path):
    store_batch("b", [identical("=Säge", [1])])
    export = partial(
        subprocess.run, [*COMMAND, "export", "b"], env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    with (tmp_path / "runs.csv").open("wb") as file:
        export(stdout=file)

    piped = export(capture_output=True).stdout

    assert (piped[:4], ",'=Säge,".encode() in piped) == (b"run,", True)
    assert (tmp_path / "runs.csv").read_bytes() == codecs.BOM_UTF8 + piped
