"""The pages agree with the code. After a change to the code, `make docs` brings them up to date."""

import re

import pytest
from sqlalchemy import inspect, text

import tightspan
from refresh.pages import FENCE, PAGES, ROOT, blocks
from refresh.references import REFERENCES
from refresh.sessions import SessionError, agrees, has_session, with_current_output
from support.stored import current_database, identical, store_batch, store_week
from tightspan.db.tables import metadata
from tightspan.records import RunRow

QUERYING = ROOT / "docs" / "querying.md"
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}


@pytest.mark.parametrize("page", [own for own in PAGES if has_session(TEXT[own])], ids=lambda own: own.name)
def test_a_session_prints_what_its_page_shows(page):
    assert TEXT[page] == with_current_output(TEXT[page]), "run `make docs`"


@pytest.mark.parametrize("page", REFERENCES, ids=lambda page: page.name)
def test_a_reference_is_current(page):
    assert TEXT[page] == REFERENCES[page](), "run `make docs`"


def test_the_python_reference_has_every_public_name_and_method_of_the_client():
    headings = set(re.findall(r"^#+ (\S+)$", TEXT[ROOT / "docs" / "python.md"], re.MULTILINE))
    methods = [name for name in dir(tightspan.Client) if callable(getattr(tightspan.Client, name))]
    assert {f"tightspan.{name}" for name in tightspan.__all__ if name[0] != "_"} <= headings
    assert {f"Client.{name}" for name in methods if name[0] != "_"} <= headings


@pytest.mark.parametrize(
    ("shown", "printed", "same"),
    [
        ("shop  14.95  5 ms", "shop  14.95   1.2 s\n", True),
        ("shop  14.95  5 ms", "shop  14.9  5 ms\n", False),
        ("run 1\n...\nrun 9", "run 1\nrun 2\nrun 9\n", True),
        ("run 1", "run 1\nwarning: a column is left out\n", False),
        ("3 machines", "4 machines", False),
    ],
)
def test_only_times_spacing_and_an_ellipsis_may_differ(shown, printed, same):
    assert agrees(shown, printed) == same


def test_wrong_output_is_replaced_and_a_failing_command_is_reported():
    session = "```console\n$ echo new\n{}\n$ echo not shown\n```\n"
    assert with_current_output(session.format("old")) == session.format("new")
    with pytest.raises(SessionError, match="exited with 3"):
        with_current_output("```console\n$ exit 3  # exit 2\n```\n")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", TEXT[page]), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    links = [
        ((page.parent / path).resolve() if path else page, anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", FENCE.sub("", TEXT[page]))
    ]
    assert links
    assert [path for path, _ in links if not path.exists()] == []
    assert [(path.name, anchor) for path, anchor in links if anchor and anchor not in anchors(path)] == []


def test_the_example_queries_answer_on_both_databases(database_url):
    store_week()
    store_batch("demo", [identical("shop", [3, 2, 1]), (identical("broken", [5]), "failed")])
    queries = blocks(TEXT[QUERYING], "sql")
    assert len(queries) >= 4
    with current_database().read() as connection:
        for query in queries:
            assert connection.execute(text(query)).all(), query


def test_the_page_on_querying_names_every_table_and_every_column_of_the_view():
    with current_database().read() as connection:
        columns = {column["name"] for column in inspect(connection).get_columns("run_results")}
    documented = set(re.findall(r"`(\w+)`", TEXT[QUERYING]))
    assert columns >= RunRow.__annotations__.keys()
    assert {name.removesuffix("_exact") for name in columns} | set(metadata.tables) <= documented
