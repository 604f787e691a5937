from fractions import Fraction

import pytest

import tightspan
from tightspan.formats import InputWarning

PLAN = {
    "Tür": (Fraction("1.5"), {"Press 1", "Öfen"}),
    "Roof": (2, {"Öfen"}),
    "Sill": (Fraction("0.25"), {"Press 1", "Booth"}),
}
LISTS = "job,size,machines\nTür,1.5,Press 1|Öfen\nRoof,2,Öfen\nSill,0.25,Press 1|Booth\n"
PAIRS = "job,machine,size\nTür,Press 1,1.5\nRoof,Öfen,2\nTür,Öfen,1.50\nSill,Press 1,.25\nSill,Booth,.25\n"
MATRIX = "job,Press 1,Öfen,Booth\nTür,1.5,1.5,\nRoof,,2,\nSill,0.25,-,0.25\n"
TICKS = "job,size,Press 1,Öfen,Booth\nTür,1.5,x,X,\nRoof,2,,x,\nSill,0.25,x,,x\n"
every_shape = pytest.mark.parametrize(
    "text", [LISTS, PAIRS, MATRIX, TICKS], ids=["lists", "pairs", "matrix", "ticks"]
)


def each_line(change):
    return lambda text: "".join(f"{change(line)}\n" for line in text.splitlines())


SAVED = {
    "clean": str,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "sep line": lambda text: "sep=^\n" + text.replace(",", "^"),
    "titles": lambda text: f"Jobs\nPlan, week 3\nMachines,3\n,,\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n,,\n  \n"),
    "stray spaces": lambda text: text.replace(",", " , ").replace("|", " | ").replace("\n", " \n"),
    "quotes and spaces": each_line(lambda line: " , ".join(f'"{cell}"' for cell in line.split(","))),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "separate accents": lambda text: text.replace("Ö", "O\u0308", 1),
    "trailing separator": each_line(lambda line: f"{line},"),
    "reversed columns": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "dashes for units": lambda text: text.replace("\n", "\n,-,-\n", 1),
    "code fence": lambda text: f"```csv\n{text}```\n",
    "comment": lambda text: text + "# checked on Monday\n",
}


@every_shape
@pytest.mark.parametrize("way", SAVED)
def test_every_shape_reads_the_same_however_it_was_saved(read, text, way):
    assert read(SAVED[way](text)) == PLAN


@pytest.mark.parametrize(
    "header",
    [
        "TASK,Duration (h),Hosts",
        "job_id,duration_ms,workers",
        "Job Name,Minutes,Eligible machines",
        "testName,runTime [s],allowedHosts",
        "Job #,Processing time in hours,Machine",
        "Auftrag,Dauer,Maschinen",
        "Piece,size,machines",
    ],
)
def test_usual_column_names(read, header):
    assert read(LISTS.replace("job,size,machines", header)) == PLAN


def test_other_columns_are_ignored_even_where_their_names_come_close(read):
    text = "id,task,start time,size_mb,hours,host,hosts,cost\n1,a,8:00,512,3,Z,A|B,9\n"
    assert read(text) == {"a": (3, {"A", "B"})}


def test_column_options_override_the_names(read, refusal):
    text = "what,size,planned,where\na,900,3,A|B\n"
    assert "--machines-column" in refusal(text)
    assert read(text, job_column="What", size_column="planned", machines_column="where") == {
        "a": (3, {"A", "B"})
    }
    assert "'planned'" in refusal(text, size_column="plan")


def test_two_columns_that_could_be_the_size_are_refused(refusal):
    assert "--size-column" in refusal("job,size,duration,machines\na,900,3,A\n")


@pytest.mark.parametrize(
    "text",
    [
        "job,size,machines\n007,1,007|7\n7,1,NA\n",
        "job,007,7,NA\n007,1,1,\n7,,,1\n",
        "job,size,007,7,NA\n007,1,1,1,0\n7,1,0,0,1\n",
    ],
)
def test_names_stay_text(read, text):
    assert read(text) == {"007": (1, {"007", "7"}), "7": (1, {"NA"})}


def test_empty_machines_cells_mean_any_machine_and_are_counted(read):
    with pytest.warns(InputWarning, match="2 jobs with an empty machines cell"):
        assert read("job,size,machines\na,1,\nb,1,A|B\nc,1\n")["c"] == (1, {"A", "B"})


def test_sizes_alone_need_a_machine_count(read, refusal):
    assert "--machines N" in refusal("test,seconds\na,1\n")
    assert read("test,seconds,flaky\na,1,yes\nb,2,no\n", machines=2)["b"] == (2, {"0", "1"})


def test_a_machine_count_does_not_override_named_machines(read):
    with pytest.warns(InputWarning, match="--machines is ignored"):
        assert read(LISTS, machines=9) == PLAN


def test_a_header_alone_is_an_instance_without_jobs(read):
    with pytest.warns(InputWarning, match="no jobs"):
        assert read("job,size,machines\n") == {}


def test_an_empty_column_is_an_idle_machine(save):
    assert tightspan.read(save("job,size,A,Spare,B\na,1,x,,x\n")).machines == ("A", "Spare", "B")


def test_a_matrix_may_leave_its_corner_empty(read):
    assert read(MATRIX.removeprefix("job")) == PLAN


def test_a_ticked_machine_may_have_a_name_that_means_machine(read):
    assert read("job,size,Server,Laptop\na,1,x,\nb,2,x,x\n")["b"] == (2, {"Server", "Laptop"})


@pytest.mark.parametrize(
    "text", ["job,size,A,B,urgent,colour\na,1,x,x,x,red\n", "job,A,B,priority,colour\na,1,1,5,red\n"]
)
def test_columns_that_are_no_machines_are_named(read, text):
    with pytest.warns(InputWarning, match="not read as machines: .*'colour'"):
        assert read(text) == {"a": (1, {"A", "B"})}


def test_a_column_ticked_in_another_style_must_be_settled(read, refusal):
    text = "job,size,A,B,painted\na,1,x,,yes\nb,1,,x,no\n"
    assert "--ignore-column" in refusal(text)
    assert read(text, ignore_columns=["painted"])["a"] == (1, {"A"})


@pytest.mark.parametrize(
    "text",
    [
        f"{LISTS}Total,3.75,\n",
        f"{LISTS},3.75,\n",
        f"{LISTS}Total,,\n",
        f"{MATRIX}Sum,1.75,3.5,0.25\n",
        f"{TICKS}Total,3.75,2,2,1\n",
    ],
)
def test_a_row_of_totals_is_no_job(read, text):
    with pytest.warns(InputWarning, match="line 5 holds totals"):
        assert read(text) == PLAN


def test_a_job_may_be_called_total(read):
    assert read(f"{LISTS}Total,3.75,Booth\n")["Total"] == (Fraction("3.75"), {"Booth"})


@pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{LISTS}Roof,2,Booth\n", ["line 5", "'Roof' is repeated", "line 3"]),
        (f"{LISTS}Hood,-1,Booth\n", ["line 5", "'Hood'", "negative"]),
        (f"{LISTS}Hood,inf,Booth\n", ["line 5", "'Hood'", "not finite"]),
        (f"{LISTS}Hood,,Booth\n", ["line 5", "'Hood' has no size"]),
        (f"{LISTS},1,Booth\n", ["line 5", "no id"]),
        (f"{LISTS}Hood,1,-\n", ["line 5", "'Hood' has no machine"]),
        (f"{LISTS}Hood,1,Booth,Öfen\n", ["line 5", "more cells", "quotes"]),
        (f'{LISTS}Hood,1,"Booth', ["line 5", "cut short"]),
        (f"{LISTS}Hood,1", ["line 5", "cut short"]),
        (f"{LISTS}Hood,1,Bo\0oth\n", ["NUL"]),
        (f"{LISTS}Subtotal,2,\nHood,1,Booth\n", ["line 5", "totals"]),
        (f"{PAIRS}Roof,Öfen,2\n", ["line 7", "'Roof' is repeated"]),
        (f"{PAIRS}Roof,,2\n", ["line 7", "with and without"]),
        (f"{MATRIX}Hood,,,\n", ["line 5", "'Hood' has no machine"]),
        (f"{MATRIX}Hood,1,one,\n", ["line 5", "'one'", "--ineligible"]),
        (f"{TICKS}Hood,1,,,\n", ["line 5", "'Hood' has no machine"]),
        (f"{TICKS}Hood,1,x,maybe,\n", ["line 5", "'maybe' under 'Öfen'"]),
        ("job,size,A,A\na,1,x,x\n", ["machine 'A' is repeated"]),
        ("job,size,A,,B\na,1,x,x,\n", ["column 4", "no name"]),
        ("job,machines\na,A\n", ["--size-column"]),
        ("job,planned\na,3\n", ["--size-column"]),
        ("a,4,4\nb,2,2\n", ["no header"]),
        ("\n \n", ["empty"]),
    ],
)
def test_refusals_name_the_place_and_the_cause(refusal, text, words):
    message = refusal(text)
    assert [word for word in words if word not in message] == []


def test_problems_are_listed_up_to_a_cap(refusal):
    message = refusal("job,size,machines\n" + "".join(f"j{job},-1,A\n" for job in range(30)))
    assert "30 problems" in message
    assert message.count("negative") == 20
    assert "and 10 more" in message


@pytest.mark.parametrize("marker", ["0", "-1"])
def test_a_marker_for_not_allowed_is_suggested_and_then_obeyed(read, refusal, marker):
    text = f"job,A,B,C\na,3,3,{marker}\nb,{marker},2,{marker}.0\n"
    assert f"--ineligible {marker}" in refusal(text)
    assert read(text, ineligible=marker) == {"a": (3, {"A", "B"}), "b": (2, {"B"})}


def test_a_marker_may_be_a_word_and_may_stand_in_pairs(read):
    assert read("job,A,B\na,3,INF\n", ineligible="inf") == {"a": (3, {"A"})}
    assert read("job,machine,size\na,A,3\na,B,1e9\n", ineligible=10**9) == {"a": (3, {"A"})}


def test_an_x_among_check_marks_may_mean_no(read, refusal):
    text = "job,size,A,B\na,1,\u2713,x\nb,1,x,\u2713\n"
    assert "--ineligible x" in refusal(text)
    assert read(text, ineligible="x") == {"a": (1, {"A"}), "b": (1, {"B"})}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("job,size,machines\na,1,Oven|oven\n", "differ only in case"),
        ("job,size,machines\na,1,Oven|Saw\nb,1,Saw|Ov", "'Ov'.*cut short"),
        ("job,size,machines\na,1,M1\nb,1,M1-M3\n", "'M1-M3' is read as the name"),
        ("job,size,machines\na,1,none\n", "'none' is read as the name"),
        ("a,1,A\njob,size,machines\nb,1,A|B\n", "line 1 looks like a job"),
        ("job,size,where\na,1,A\n", "not read as machines: 'where'"),
    ],
)
def test_a_likely_slip_gets_a_warning(read, text, words):
    with pytest.warns(InputWarning, match=words):
        read(text, machines=2 if "where" in text else None)
