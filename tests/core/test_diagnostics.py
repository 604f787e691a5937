import pickle
import threading
import warnings

import pytest

from tightspan import InputError, Instance
from tightspan.diagnostics import Diagnostic, Place, reworded
from tightspan.errors import InputWarning, NotFoundError, TooLargeError, collected_warnings
from tightspan.parsing.problems import Problems


def test_an_error_has_a_code_and_a_place_for_each_fault():
    with pytest.raises(InputError) as raised:
        Instance.from_json('{"machines": ["A"], "jobs": [{"id": "a", "size": 1}, {"id": "b", "size": "x"}]}')
    (fault,) = pickle.loads(pickle.dumps(raised.value)).diagnostics
    assert (raised.value.code, fault.file, fault.place.path) == ("invalid_value", "instance", "jobs[1].size")
    assert str(raised.value) == f"instance: entry 2: {fault.message}"


def test_a_cell_of_a_sheet_is_placed_by_row_and_heading():
    problems = Problems("book.xlsx")
    problems.noun, problems.sheet, problems.columns = "row", "Orders", {"size": "Hours"}
    problems.add("it is empty", problems.place(4, "size"), "missing_size")
    problems.advise("Use --default-size.")
    with pytest.raises(InputError, match=r"book\.xlsx: row 4: it is empty") as raised:
        problems.check()
    assert raised.value.diagnostics[0].to_dict() == {
        "code": "missing_size",
        "message": "it is empty",
        "file": "book.xlsx",
        "place": {"sheet": "Orders", "row": 4, "column": "Hours", "text": "row 4"},
        "advice": "Use default_size.",
        "options": ["default_size"],
    }


def test_a_part_of_a_file_keeps_the_name_of_the_file():
    with pytest.raises(TooLargeError, match=r"a\.jsonl, line 3: it holds more") as raised:
        Problems("a.jsonl").part(Place(line=3)).refuse_excess("jobs", 5)
    assert [(fault.file, fault.place.line) for fault in raised.value.diagnostics] == [("a.jsonl", 3)]


def test_a_flag_in_the_users_own_text_is_no_option():
    fault = Diagnostic("the jobs' field '--dry-run' is odd; give --size-column or --sheet", "odd")
    assert fault.options == ["size_column", "sheet"]
    assert (
        fault.to_dict(str.upper)["message"] == "the jobs' field '--dry-run' is odd; give SIZE_COLUMN or SHEET"
    )


def test_a_whole_command_keeps_its_flags():
    assert (
        reworded("try `tightspan status --wait 1`, or --max-jobs")
        == "try `tightspan status --wait 1`, or max_jobs"
    )


def test_an_error_without_parts_has_the_code_of_its_class():
    error = NotFoundError("there is no run 7")
    assert isinstance(error, InputError)
    assert error.diagnostics == (Diagnostic("there is no run 7", "not_found"),)


def test_each_thread_collects_its_own_warnings_whatever_the_filter():
    both_inside, found = threading.Barrier(2), {}

    def read(name):
        with collected_warnings() as found[name]:
            both_inside.wait()
            Problems(name).warn("odd")
            both_inside.wait()

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        other = threading.Thread(target=read, args=["a"])
        other.start()
        read("b")
        other.join()
    assert {name: [*map(str, told)] for name, told in found.items()} == {"a": ["a: odd"], "b": ["b: odd"]}
    with pytest.warns(InputWarning, match="c: odd"):
        Problems("c").warn("odd")
