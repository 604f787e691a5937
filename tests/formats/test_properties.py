import gzip
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import tightspan
from tightspan import InputError, Instance, Result, VerificationError
from tightspan.canonical import json_text
from tightspan.certificate import Branch, Certificate, Leaf
from tightspan.formats import read_all
from tightspan.formats.tables.writing import csv_text
from tightspan.parsing.names import tidy

pytestmark = pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)

AWKWARD = [
    "007",
    "7",
    "NA",
    "any",
    "*",
    "-",
    "=1+1",
    "'=x",
    "a b",
    "a,b",
    "a|b",
    '" ',
    '" ,"',
    "[1]",
    "# x",
    "Total",
    "job",
]
names = st.sampled_from(AWKWARD) | st.text(
    st.characters(min_codepoint=1, codec="utf-8"), min_size=1, max_size=5
)
sizes = (
    st.integers(0, 10**30)
    | st.floats(1e-9, 1e9)
    | st.integers(0, 9999).map(lambda size: Decimal(size) / 1000)
)


@st.composite
def instances(draw, ids=names):
    machines = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    eligible = st.none() | st.lists(st.sampled_from(machines), min_size=1)
    jobs = draw(st.lists(st.tuples(ids, sizes, eligible), max_size=5, unique_by=lambda job: job[0]))
    return Instance(jobs, machines, name="jobs")


@seeded
@given(instances(), st.booleans())
def test_json_round_trip(save, instance, job_a_line):
    assert Instance.from_json(instance.to_json()) == instance
    assert tightspan.read(save(json_text(instance, job_a_line=job_a_line))) == instance


@seeded
@given(instances(ids=names.filter(lambda name: name == tidy(name) and "\r" not in name)))
def test_csv_round_trip(read, jobs_of, instance):
    assert read(csv_text(instance)) == jobs_of(instance)


SAMPLE = Instance([("a", 1.5, ["A"]), ("ü", 2, ["A", "B 1"]), ("c", 3)], ["A", "B 1", "C"])
FILES = [
    json_text(SAMPLE, job_a_line=True).encode(),
    f"{SAMPLE.to_json()}\n".encode() * 2,
    gzip.compress(csv_text(SAMPLE).encode(), mtime=0),
    csv_text(SAMPLE).encode("utf-16"),
    b'{"a": 1.5, "b": 2}',
    b'job,size,machines\na,1.5,"A, B"\nb,0,C D\nTotal,1.5,\n',
    b"job;machine;hours\na;A;1,5\na;B;1,5\nb;B;2\n",
    b"job\tA\tB\na\t0:01:00\t\nb\t0:00:02\t0:00:02\n",
    b"job,size,A,B\na,1,x,\nb,2,x,x\n",
    b"p p_cmax 3 2\n1 2 3 0\n",
    b"2 2 1\n1 1 1 5\n2 2 1 3 2 3 1 2 4\n",
]
pieces = st.sampled_from(
    [b"", b"-", b"e999", b"null", b"\xff", b"\0", *(bytes([mark]) for mark in b'\n",;:.[]{} 0')]
)
edits = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 4) | st.just(9999), pieces | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)


def damaged(data, edits):
    for where, cut, piece in edits:
        at = int(where * len(data))
        data = data[:at] + piece + data[at + cut :]
    return data


@pytest.mark.parametrize("data", FILES, ids=range(len(FILES)))
@settings(seeded, max_examples=80)
@given(edits=edits)
def test_a_damaged_file_gives_a_clean_error_or_a_valid_instance(save, data, edits):
    for entry in read_all([save(damaged(data, edits), "damaged")]):
        if isinstance(entry, InputError):
            assert "damaged" in str(entry)
        else:
            assert Instance.from_json(entry.to_json()) == entry


PROOF = Certificate(2, [Branch("c", ["A"]), Leaf({"c": 1}, {}), Leaf({"c": 1}, {"A": 0})], 1)
RESULT = Result(
    status="feasible",
    makespan=3,
    lower_bound=2,
    assignment={"a": "A", "ü": "B 1", "c": "C"},
    loads={"A": SAMPLE.size(0), "B 1": 2, "C": 3},
    certificate=PROOF,
    failures=[PROOF],
)


@seeded
@given(edits)
def test_a_damaged_result_is_refused_or_rejected_or_still_true(edits):
    tightspan.verify(SAMPLE, RESULT)
    with suppress(InputError, VerificationError):
        result = Result.from_json(damaged(RESULT.to_json().encode(), edits))
        tightspan.verify(SAMPLE, result)
        assert result.lower_bound <= result.makespan == 3
