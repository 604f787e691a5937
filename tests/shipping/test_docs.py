"""Runs what the docs show.

On each page, every `$ ` line of a `console` block and every `python` block runs, top to bottom, in a folder
that holds a copy of examples/. A command must exit with 0, or with N if it ends in `# exit N`.
"""

import os
import re
import shutil
import subprocess
import sysconfig

import pytest
from sqlalchemy import inspect, text

from support.pages import FENCE, PAGES, ROOT, blocks
from support.stored import current_database, identical, store_batch, store_week
from tightspan.db.tables import metadata
from tightspan.records import RunRow

QUERYING = ROOT / "docs" / "querying.md"


def run_commands(block):
    for command in re.findall(r"^\$ ((?:.*\\\n)*.*)", block, re.MULTILINE):
        expected = re.search(r"# exit (\d+)$", command)
        done = subprocess.run(
            ["bash", "-c", command], capture_output=True, text=True, stdin=subprocess.DEVNULL
        )
        assert done.returncode == (int(expected[1]) if expected else 0), f"{command}\n{done.stderr}"
        assert not re.search(
            "^(Traceback|Usage:)" if expected else "^(Traceback|Usage:|error:)", done.stderr, re.M
        )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "console", "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    namespace = {}
    for language, block in blocks(page, "console", "python"):
        if language == "python":
            exec(compile(block, page.name, "exec"), namespace)
        else:
            run_commands(block)


def test_links_lead_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\(([^)#:]+)[)#]", FENCE.sub("", page.read_text(encoding="utf-8")))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []


def test_the_example_queries_answer_on_both_databases(database_url):
    store_week()
    store_batch("demo", [identical("shop", [3, 2, 1]), (identical("broken", [5]), "failed")])
    queries = blocks(QUERYING, "sql")
    assert len(queries) >= 4
    with current_database().read() as connection:
        for _, query in queries:
            assert connection.execute(text(query)).all(), query


def test_the_page_on_querying_names_every_table_and_every_column_of_the_view():
    with current_database().read() as connection:
        columns = {column["name"] for column in inspect(connection).get_columns("run_results")}
    documented = set(re.findall(r"`(\w+)`", QUERYING.read_text(encoding="utf-8")))
    assert columns >= RunRow.__annotations__.keys()
    assert {name.removesuffix("_exact") for name in columns} | set(metadata.tables) <= documented
