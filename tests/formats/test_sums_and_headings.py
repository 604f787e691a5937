"""Rows that are no jobs: sums of other rows, their parts, headings, and the machines of a sideways matrix."""

import pytest

from tightspan.formats import InputWarning

SACCT = (
    "JobID|JobName|Elapsed\n7_1|fit|00:10:00\n7_1.batch|batch|00:10:00\n7_1.0|py|00:09:00\n8|sim|1-02:00:00\n"
)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("100\t./a/x\n200\t./a/y\n304\t./a\n50\t./b\n358\t.\n", {}, {"./a/x": 100, "./a/y": 200, "./b": 50}),
        ("10\t/a\n20\t/b\n30\t/\n", {}, {"/a": 10, "/b": 20}),
        ("1.2G\ta\n1.4G\tb\n2.5G\ttotal\n", {}, {"a": 1.2, "b": 1.4}),
        ("  10 a.py\n  20 b.py\n  30 insgesamt\n", {}, {"a.py": 10, "b.py": 20}),
        ("folder,size\nC:\\a,3\nC:\\a\\x,1\nC:\\a\\y,2\n", {}, {"C:\\a\\x": 1, "C:\\a\\y": 2}),
        ("job,size\nci,3\nci::lint,1\nci::test,2\nz,5\n", {}, {"ci::lint": 1, "ci::test": 2, "z": 5}),
        ("job,size\nci,3\nci.lint,1\nci.test,2\n", {}, {"ci.lint": 1, "ci.test": 2}),
        ("id,Parent ID,hours\nE,,3\nS,E,1\nT,E,2\nU,,4\n", {}, {"S": 1, "T": 2, "U": 4}),
        ("task,WBS,hours\nBath,1,3\nTiles,1.1,1\nSink,1.2,2\n", {}, {"Tiles": 1, "Sink": 2}),
        ("job,size\nTotal,6\na,1\nb,5\n", {}, {"a": 1, "b": 5}),
        ("job,size\na,1\nb,5\nAll,6\n", {}, {"a": 1, "b": 5}),
        ("job,size\na,0.33\nb,0.33\nc,0.33\nTOTAL,1\n", {}, {"a": 0.33, "b": 0.33, "c": 0.33}),
        ("job,size\na,1\nb,2\nSubtotal,3\nc,4\nSubtotal,4\nTotal,7\n", {}, {"a": 1, "b": 2, "c": 4}),
        (
            "team,job,size\nE,a,1\nE,b,2\nE Total,,3\nW,c,4\nW Total,,4\nGrand Total,,7\n",
            {},
            {"a": 1, "b": 2, "c": 4},
        ),
        (SACCT, {}, {"7_1": 600, "8": 93600}),
        (SACCT, {"job_column": "JobName"}, {"fit": 600, "sim": 93600}),
    ],
)
def test_sums_and_steps_are_left_out_with_a_warning(sizes, text, options, expected):
    with pytest.warns(InputWarning) as caught:
        assert sizes(text, "list.txt", **options) == expected
    assert "sum_left_out" in [warning.message.code for warning in caught]


@pytest.mark.parametrize(
    "text", ["job,size\na,1\nb,5\nall,4\n", "job,size\na.tar,3\na.tar.gz,1\n", "job,size\na,1\nb,2\nc,3\n"]
)
def test_rows_that_only_resemble_sums_stay(sizes, text):
    assert len(sizes(text)) == text.count("\n") - 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("path,size\na,9\na/x,3\na/y,1\n", "'a' may include"),
        ("job,size\na,1\nb,2\nTotal,5\n", "not the sum"),
        ("job,size\na,1\nb,3\nTotal,4\nAverage,2\n", "'Average' is read as a job"),
    ],
)
def test_a_doubtful_row_is_named(warnings_of, text, words):
    assert words in warnings_of(text, machines=2)


def test_a_folder_with_files_of_its_own_is_refused(refusal):
    assert "du -S" in refusal("100\ta/x\n500\ta\n", machines=2)


@pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
@pytest.mark.parametrize(
    "text",
    [
        "student\nAnn\nBob",
        "Student Name\nAnn Lee\nBob Ng",
        "Student ID\n1001\n1002",
        "Order No.\n1001\n1002",
        "widgets\nw1\nw2",
        "Seat #\nA1\nA2",
        "email\na@example.org\nb@example.org",
    ],
)
def test_the_heading_of_a_list_is_no_job(sizes, text):
    assert list(sizes(text, default_size=1)) == text.split("\n")[1:]


@pytest.mark.parametrize("text", ["Ann Lee\nBob Ng\nCy Orr", "guest_list\nann\nbob"])
def test_a_first_line_in_doubt_is_named(warnings_of, text):
    assert "on the first line, is read as a job" in warnings_of(text, default_size=1, machines=2)


@pytest.mark.parametrize("header", ["machine,a,b", ",cut,drill", "id,J1,J2", "name,Task A,Task B"])
def test_a_sideways_matrix_is_refused_until_it_is_transposed(read, refusal, header):
    text, (_, first, second) = f"{header}\nM1,1,\nM2,1,4\n", header.split(",")
    assert "--transpose" in refusal(text)
    assert read(text, transpose=True) == {first: (1, {"M1", "M2"}), second: (4, {"M2"})}


@pytest.mark.parametrize("header", [",T1,T2", "agent,a1,a2", "name,test_a,test_b"])
def test_a_matrix_that_may_be_sideways_gets_a_warning(warnings_of, header):
    assert "--transpose" in warnings_of(f"{header}\nAnn,1,\nBob,1,4\n")


def test_only_a_table_can_be_transposed(refusal):
    assert "--transpose does not apply" in refusal('{"a": 1}', "a.json", machines=2, transpose=True)
