import gzip
import io
import os
from pathlib import Path

import pytest

import tightspan
from tightspan import InputError, limits
from tightspan.formats import InputWarning, ReadOptions, read_all

TABLE = "job,size,machines\na,1,A|B\nb,2,C\nc,3,A|C\n"
JSON = '{"jobs": [["a", 1, ["A", "B"]], ["b", 2, ["C"]], ["c", 3, ["A", "C"]]]}'
ROOT = Path(__file__).parents[2]


def test_content_decides_the_format_and_the_option_overrides_it(read, refusal):
    assert read(JSON, "a.csv") == read(TABLE, "a.json") == read(gzip.compress(TABLE.encode()), "a")
    assert "not valid JSON" in refusal(TABLE, input_format="json")


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(JSON.encode()))))
    instance = tightspan.read("-")
    assert (instance.name, instance.job_ids) == ("stdin", ("a", "b", "c"))


def test_a_folder_is_read_in_order_without_its_clutter(save, tmp_path):
    for name in "b.CSV", "sub/c.tsv", ".hidden.csv", "~$lock.xlsx", "README.md":
        save(TABLE, name)
    save(gzip.compress(JSON.encode()), "a.json.gz")
    save("p p_cmax 1 1\n1 0\n", "d.instance")
    with pytest.warns(InputWarning, match=r"passed over 'README\.md'"):
        assert [instance.name for instance in read_all([tmp_path])] == ["a", "b", "d", "c"]


def test_each_bad_path_gives_an_error_in_its_place(save, tmp_path):
    (tmp_path / "empty").mkdir()
    cut = save(gzip.compress(TABLE.encode())[:-6], "cut.gz")
    *errors, instance = read_all([tmp_path / "missing", tmp_path / "empty", cut, save(TABLE)])
    for error, words in zip(errors, ["no such file", "no instance files", "cut short"], strict=True):
        assert isinstance(error, InputError)
        assert words in str(error)
    assert instance.name == "jobs"


def test_a_file_name_that_is_not_utf8_gives_a_storable_name(save):
    assert tightspan.read(save(TABLE, os.fsdecode(b"T\xfcr.csv"))).name == "T\ufffdr"


def test_the_examples_read_with_no_options_and_no_warnings():
    entries = list(read_all([ROOT / "examples"]))
    assert len(entries) >= 4
    assert [entry for entry in entries if isinstance(entry, InputError)] == []


@pytest.mark.parametrize(
    "options",
    [
        {"machines": 0},
        {"machines": 10**10},
        {"machines": 2.5},
        {"input_format": "xml"},
        {"encoding": "hex"},
        {"decimal": ";"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        ReadOptions(**options)


@pytest.mark.parametrize(
    ("limit", "most", "content", "what"),
    [
        ("formats.sources.MAX_BYTES", len(TABLE), TABLE, "bytes"),
        (
            "formats.sources.MAX_BYTES",
            len(TABLE) + 999,
            gzip.compress((TABLE + "\n" * 999).encode(), mtime=0),
            "bytes once",
        ),
        ("building.builder.MAX_JOBS", 3, TABLE, "jobs"),
        ("building.arguments.MAX_JOBS", 3, JSON, "jobs"),
        ("building.builder.MAX_MACHINES", 3, TABLE, "machines"),
        ("building.builder.MAX_PAIRS", 5, JSON, "job-machine pairs"),
        ("parsing.names.MAX_NAME_LENGTH", 4, TABLE, "characters"),
        ("formats.tables.delimited.MAX_ROWS", 4, TABLE, "lines"),
        ("formats.tables.table.MAX_VALUES", 9, TABLE, "cells"),
        ("parsing.json_text.MAX_NESTING", 4, JSON, "levels of nesting"),
        ("parsing.json_text.MAX_VALUES", 10, JSON, "values"),
    ],
)
def test_a_limit_admits_its_value_and_no_more(read, refusal, monkeypatch, limit, most, content, what):
    monkeypatch.setattr(f"tightspan.{limit}", most)
    assert len(read(content)) == 3
    monkeypatch.setattr(f"tightspan.{limit}", most - 1)
    assert f"limit of {most - 1:,} {what}" in refusal(content)


def test_brackets_inside_names_are_not_nesting(read, monkeypatch):
    monkeypatch.setattr("tightspan.parsing.json_text._CHUNK", 7)
    text = r'{"\\": 1, "a\"' + '[\\\\\\"' * 200 + '": 2}'
    assert len(read(text, machines=1)) == 2


def test_the_docs_state_every_limit():
    page = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8").partition("## Limits")[2]
    stated = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    stated["MAX_BYTES"] //= 2**20
    assert [name for name, value in stated.items() if f" {value:,} " not in page] == []
