"""A long table is read in blocks and by arrays, which must give just what reading it row by row gives."""

import random

import pytest

import tightspan
from tightspan.errors import collected_warnings
from tightspan.formats import NamedFile, readers
from tightspan.formats.assembly import long_tables
from tightspan.formats.tables import delimited

ODD_MACHINES = [
    "",
    "*",
    "all",
    "none",
    "m 1",
    "M1",
    "Mill 1",
    "Mill",
    "memory",
    "m1-m3",
    "m1|m1",
    "[m1]",
    " m2",
    "-",
]
ODD_SIZES = ["0", "2.50", "2.5", "1e30", "99999", "", "-1", "3 h", "x"]
ODD_LINES = ["", "# note", "---,---,---", "Total,,", "a,b,c,d", '"j\n0",1,1', ",1,1"]


def random_table(rng):
    def sometimes(usual, odd):
        return rng.choice(odd) if rng.random() < 0.015 else usual

    machines = [f"m{number}" for number in range(rng.choice([3, 40]))]
    spread, fewest, mark = rng.choice([0, 5]), rng.choice([1, 3]), rng.choice("|; ")
    jobs = [(f"j{job}", rng.randint(1, 9), rng.sample(machines, rng.randint(fewest, 3))) for job in range(12)]
    if rng.random() < 0.5:
        header, rows = "job,size,machines", [(job, size, mark.join(on)) for job, size, on in jobs]
    else:
        header = "job,size,machine"
        rows = [(job, size + rng.randint(0, spread), name) for job, size, on in jobs for name in on]
    if rng.random() < 0.3:
        rng.shuffle(rows)
    lines = [
        f"{sometimes(job, ['j0'])},{sometimes(size, ODD_SIZES)},{sometimes(cell, ODD_MACHINES)}"
        for job, size, cell in rows
    ]
    return "\n".join([header, *(sometimes(line, ODD_LINES) for line in lines)]) + rng.choice(["", "\n"])


def outcome(text):
    with collected_warnings() as caught:
        try:
            instance = tightspan.read(NamedFile("jobs.csv", text.encode()))
        except tightspan.InputError as error:
            return str(error)
    columns = instance.machine_sets, instance.set_of_job, instance.units, instance.units_by_machine
    return instance.to_json(), columns, list(map(str, caught))


def test_the_quick_ways_agree_with_the_careful_one(monkeypatch):
    rng = random.Random(0)
    texts = [random_table(rng) for _ in range(400)]
    expected = list(map(outcome, texts))
    quick, found = long_tables.quick_columns, []
    monkeypatch.setattr(readers, "LONG_TABLE", 1)
    monkeypatch.setattr(delimited, "_PIECE", 30)
    monkeypatch.setattr(delimited, "HEADER_WITHIN", 1)
    monkeypatch.setattr(
        long_tables, "quick_columns", lambda *a, **k: found.append(quick(*a, **k)) or found[-1]
    )
    for text, wanted in zip(texts, expected, strict=True):
        assert outcome(text) == wanted, text
    assert sum(columns is not None for columns in found) > 100


def test_a_fault_far_down_names_its_line():
    lines = ["job,size,machines", *(f"j{job},1,A" for job in range(9000)), "", '"x\ny",1,A', "bad,-1,A"]
    with pytest.raises(tightspan.InputError, match="line 9005: job 'bad'"):
        tightspan.read(NamedFile("jobs.csv", "\n".join(lines).encode()))
