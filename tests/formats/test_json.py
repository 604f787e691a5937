import json
import random
from fractions import Fraction
from itertools import permutations

import jsonschema
import pytest

import tightspan
from tightspan.building.quick_json import read_durations
from tightspan.canonical import read_canonical
from tightspan.formats import InputWarning, read_all
from tightspan.formats.benchmarks.generate import generate
from tightspan.formats.saving import schema_text
from tightspan.parsing import json_text

TWO = {"0", "1"}


def instance(*jobs):
    return f'{{"machines": ["A", "B"], "jobs": [{", ".join(jobs)}]}}'


def test_numbers_are_taken_as_written(read):
    sizes = ["0.1", "9007199254740993", "3.8027485245838761", "1e-05", "0", "-0.0"]
    jobs = read(instance(*(f'{{"id": "{size}", "size": {size}}}' for size in sizes)), "a.json")
    assert [size for size, _ in jobs.values()] == list(map(Fraction, sizes))


@pytest.mark.parametrize(
    "text",
    [
        '{"jobs": 1.5, "name": 2}',
        '[["jobs", 1.5], ["name", 2]]',
        '[{"test": "jobs", "seconds": 1.5}, {"test": "name", "seconds": "0:00:02"}]',
        '{"id": "jobs", "size": 1.5}\n{"id": "name", "size": 2}\n',
        '{"tests": {"jobs": {"duration": 1.5}, "name": {"duration": 2}}}',
    ],
    ids=["object", "pairs", "records", "record a line", "nested"],
)
def test_durations_need_only_a_machine_count(read, refusal, text):
    assert read(text, "durations", machines=2) == {"jobs": (Fraction("1.5"), TWO), "name": (2, TWO)}
    assert "--machines N" in refusal(text, "durations")


def test_other_names_for_the_machines_of_a_job_still_restrict_it(read):
    jobs = (
        '{"id": 1, "size": 1, "eligible": ["A"]}',
        '{"id": 2, "size": 1, "Machine": " B"}',
        '{"id": 3, "size": 1}',
    )
    assert read(instance(*jobs)) == {"1": (1, {"A"}), "2": (1, {"B"}), "3": (1, {"A", "B"})}


@pytest.mark.parametrize(
    "text",
    [
        instance('{"id": "a", "size": 1, "where": ["A"]}'),
        '{"machines": ["A", "B"], "jobs": {"a": 1}, "allowed": {"a": ["A"]}}',
    ],
)
def test_what_may_be_a_restriction_is_not_ignored_in_silence(read, text):
    with pytest.warns(InputWarning, match="is ignored"):
        assert read(text) == {"a": (1, {"A", "B"})}


def test_the_name_is_the_instances_own_or_else_the_files(save):
    assert tightspan.read(save('{"name": "own", "jobs": [1]}', "file.json"), machines=1).name == "own"
    assert tightspan.read(save('{"jobs": [1]}', "file.json"), machines=1).name == "file"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (instance('{"id": "a", "size": 1, "machines": []}'), ["'a' has no machine"]),
        (instance('{"id": "a", "size": 1, "machines": ["C"]}'), ["'a'", "unknown machine 'C'", "'A', 'B'"]),
        (instance('{"id": "a", "size": 1, "machnes": ["A"]}'), ["'machnes'", "'machines'"]),
        (instance('{"id": "a", "size": 1, "machines": [["A"]]}'), ["'a'", "list of names"]),
        (instance('{"id": "a", "size": 1}', '{"id": "a", "size": 2}'), ["entry 2", "'a' is repeated"]),
        (instance('{"id": "a", "size": 1, "size": 2}'), ["'a'", "'size' twice"]),
        (instance('{"id": "a", "size": -1}', '{"id": "b", "size": NaN}'), ["negative", "not finite"]),
        (instance('{"id": "a", "size": true}', '{"id": "b"}'), ["not a number", "'b' has no size"]),
        (instance('{"id": "a", "size": [1, 2, 3]}'), ["'a'", "several sizes"]),
        (instance('{"id": "a", "size": 1e999999999}'), ["'a'", "limit of 100 digits"]),
        (instance(f'{{"id": "a", "size": {"9" * 5000}}}'), ["digits"]),
        (instance('{"id": null, "size": 1}'), ["entry 1", "null"]),
        (instance(r'{"id": "a\u0000", "size": 1}', r'{"id": "\ud800", "size": 1}'), ["2 problems", "NUL"]),
        (instance('{"id": "a", "size": 1}')[:-9], ["line 1", "cut short"]),
        (instance('{"id": "a", "size": 1},'), ["trailing"]),
        ('{"a": 1, "a": 2}', ["'a' is repeated"]),
        ('{"jobs": [], "jobs": []}', ["'jobs' is given twice"]),
        ('{"machines": ["A", "A"], "jobs": []}', ["'A' is repeated"]),
        ('{"machines": 10000000000, "jobs": []}', ["limit of 1,000,000 machines"]),
        ('{"machines": [], "jobs": [{"id": "a", "size": 1}]}', ["names no machines"]),
        ('{"machines": ["A", "A"], "jobs": [{"id": "a", "size": 1}]}', ["'A' is repeated"]),
        ('{"machines": 3}', ['no list of "jobs"']),
        ('{"status": "optimal", "assignment": {}}', ["a result"]),
        ("// plan\n{}", ["comments"]),
        ('{"job": [1, 2], "size": [5, 6]}', ["'size' is a list of its own"]),
        ('{"machnes": ["A", "B"], "jobs": [["a", 1, ["A"]]]}', ["'machnes'"]),
        ('[["a", 1, "A|B"]]', ["'a'", "list of names"]),
    ],
)
def test_refusals(refusal, text, words):
    message = refusal(text, "a.json")
    assert [word for word in words if word not in message] == []


def test_a_bad_line_does_not_stop_json_lines(save):
    good = instance('{"id": "a", "size": 1}')
    entries = list(read_all([save(f"{good[:-5]}\n{good}\n\n[1, -1]\n{good}", "all.jsonl")]))
    assert [entry.name for entry in entries[1::2]] == ["all-2", "all-5"]
    assert "all.jsonl, line 1" in str(entries[0])
    assert "all.jsonl, line 4" in str(entries[2])


@pytest.mark.filterwarnings("ignore:.*holds no jobs")
def test_a_list_of_instances_reads_like_json_lines(save):
    first, bad, last = read_all(save(f'[{instance()}, {{"jobs": [-1]}}, {instance()}]', "all.json"))
    assert (first.name, last.name) == ("all-1", "all-3")
    assert "all.json, instance 2" in str(bad)


@pytest.mark.filterwarnings("ignore:.*holds no jobs")
def test_read_wants_just_one_instance(refusal):
    assert "submit" in refusal(f"{instance()}\n{instance()}\n", "two.txt")


def test_the_schema_accepts_what_is_written_and_rejects_what_is_refused():
    validator = jsonschema.Draft202012Validator(json.loads(schema_text()))
    validator.check_schema(validator.schema)
    assert validator.is_valid(json.loads(generate("grades", 20, 4).to_json()))
    for job in '{"id": "a"}', '{"id": "a", "size": -1}', '{"id": "a", "size": 1, "machines": []}':
        assert not validator.is_valid(json.loads(instance(job)))


@pytest.mark.parametrize("order", list(permutations(["name", "machines", "jobs"])))
@pytest.mark.parametrize("indent", [None, 2])
def test_the_quick_reader_takes_the_keys_in_any_order(order, indent):
    expected = generate("locality", 600, 20)
    document = json.loads(expected.to_json())
    text = json.dumps({key: document[key] for key in order}, indent=indent)
    assert read_canonical(text) is not None
    assert tightspan.Instance.from_json(text) == expected


@pytest.mark.parametrize("job_id", ["a}]", "a}, {", '"jobs": ['])
def test_names_that_look_like_json_do_not_mislead_the_quick_reader(read, job_id):
    assert list(read(instance(json.dumps({"id": job_id, "size": 1}), '{"id": "b", "size": 2}'))) == [
        job_id,
        "b",
    ]


def test_the_quick_reader_keeps_a_rule_after_the_jobs():
    jobs = '[{"id": "a", "size": 1}, {"id": "b", "size": 1}]'
    assert read_canonical(f'{{"machines": ["A"], "jobs": {jobs}, "apart": [["a", "b"]]}}').apart == ((0, 1),)


@pytest.mark.parametrize(
    "text",
    [
        '{"machines": ["A"], "jobs": [{"id": "a", "size": 1, "size": 2}]}',
        '{"machines": ["A"], "jobs": [{"id": "a", "size": 1, "machines": "A", "x": 1}]}',
        '{"machines": ["A", "B"], "jobs": [{"id": "a", "size": 1, "machines": "AB", "x": 1}]}',
        '{"machines": ["A"], "jobs": [{"id": "a", "size": 1, "machines": []}]}',
        '{"machines": ["A"], "jobs": [{"id": "a", "size": true}]}',
        '{"machines": ["A"], "jobs": [{"id": "a", "size": 1}, {"id": "a", "size": 1}]}',
        '{"machines": ["A"], "jobs": [{"id": "a", "sizes": {}}, {"id": "b", "sizes": {"A": 1}}]}',
        '{"machines": ["A"], "jobs": [{"id": "a", "size": 1, "sizes": {"A": 1}}]}',
        '{"machines": ["A"], "name": null, "x": 1, "jobs": [{"id": "a", "size": 1}]}',
        '{"format": 2, "machines": ["A"], "jobs": [{"id": "a", "size": 1}], "tags": {"n": 1, "n": 2}}',
        '{"format": 2, "machines": ["A"], "jobs": [{"id": "a", "size": 1}], "tags": {"n": []}}',
        '{"format": 3, "machines": ["A"], "jobs": [{"id": "a", "size": 1}], "tags": {"n": 1}}',
    ],
)
def test_the_quick_reader_leaves_faults_and_unused_fields_to_the_careful_one(text):
    assert read_canonical(text) is None


@pytest.mark.parametrize("copies", [1, 1000])
def test_short_and_long_instances_keep_their_tags(copies):
    expected = tightspan.Instance([1.5, 2] * copies, 2, tags={"family": "graph", "share": 0.5, "note": ""})
    assert read_canonical(expected.to_json()) is not None
    assert tightspan.Instance.from_json(expected.to_json()) == expected


@pytest.mark.parametrize("family", ["locality", "shop", "mixed", "tiers", "rebalance", "bids"])
def test_the_quick_and_the_careful_reader_agree(save, family):
    expected = generate(family, 30, 6)
    document = json.loads(expected.to_json())
    for job in document["jobs"]:
        job |= {"sizes": dict(reversed(job["sizes"].items()))} if "sizes" in job else {}
    text = json.dumps(document)
    assert read_canonical(text) is not None
    assert list(read_all(save(f"{text}\n{text}\n", "two.jsonl"))) == [expected, expected]
    assert tightspan.read(save(text, "a.json"), decimal=".") == expected


@pytest.mark.parametrize("size", ["1e-101", "1e100", "1e-9999999999999999999", f"0.{'0' * 60}{'1' * 41}"])
def test_a_size_past_the_limits_is_refused_by_the_quick_ways_too(refusal, size):
    assert "digits" in refusal(instance(f'{{"id": "a", "size": {size}}}'), "a.json")
    assert "digits" in refusal(f'{{"a": 0.5, "b": {size}}}', "a.json", machines=2)


@pytest.mark.parametrize(
    ("document", "names"),
    [
        (
            {
                "machines": [{"id": "A", "rack": 1}],
                "jobs": [{"id": "a", "size": 1, "owner": "x"}],
                "by": "me",
            },
            ["rack", "owner", "by"],
        ),
        ({"version": 1, "data": {"commit": "x", "timings": {"a": 1}}}, ["version", "commit"]),
        ([{"test": "a", "seconds": 1, "outcome": "ok"}], ["outcome"]),
        (
            {"suites": [{"name": "s", "host": "x", "tests": [{"name": "a", "time": 1, "try": 2}]}]},
            ["host", "try"],
        ),
    ],
    ids=["instance", "wrapped", "records", "nested"],
)
def test_every_unused_field_is_named_until_it_is_ignored(warnings_of, document, names):
    told = warnings_of(json.dumps(document), "a.json", machines=1)
    assert [name for name in names if f"'{name}'" not in told] == []
    told = warnings_of(json.dumps(document), "a.json", machines=1, ignore_columns=names)
    assert [name for name in names if f"'{name}'" in told] == []


LOG_DIRS = {
    "brokers": [
        {
            "broker": at,
            "dirs": [{"partitions": [{"partition": "t-0", "size": 6}, {"partition": "t-1", "size": 2}]}],
        }
        for at in (1, 2)
    ]
}


@pytest.mark.filterwarnings("ignore::tightspan.formats.InputWarning")
@pytest.mark.parametrize("options", [{}, {"job_column": "partition", "size_column": "size"}])
def test_replicas_in_nested_json_stay_jobs_of_their_own(save, options):
    path = save(json.dumps(LOG_DIRS), "dirs.json")
    found = tightspan.read(path, apart_column="partition", current_column="broker", **options)
    assert found.job_ids == ("t-0", "t-1", "t-0#2", "t-1#2")
    assert (found.apart, found.current) == (((0, 2), (1, 3)), ("1", "1", "2", "2"))


def test_nested_replicas_are_not_summed_in_silence(warnings_of, refusal):
    text = json.dumps(LOG_DIRS)
    assert "--apart-column partition" in warnings_of(text, "dirs.json", machines=2, job_column="partition")
    assert "--job-column one of 'partition'" in refusal(text, "dirs.json", machines=2)


@pytest.mark.parametrize(
    "text",
    [
        '{"a": 1.50, "b[x]": 2e2, "c\\"": 0, "d": 3.8027485245838761e-05}',
        '{"a": 20, "b": 30.0}',
        '{"a": 0.0, "b": 0e-5}',
        f'{{"a": 1e60, "b": 0.{"0" * 60}1}}',
    ],
)
def test_durations_come_out_the_same_on_the_quick_way(save, text):
    path = save(text, "a.json")
    assert tightspan.read(path, machines=3) == tightspan.read(path, machines=3, decimal=".")


@pytest.mark.parametrize("seed", range(12))
def test_the_quick_reader_agrees_with_the_careful_one_across_slices(seed, monkeypatch):
    monkeypatch.setattr(json_text, "_SLICE", 200)
    rng, machines = random.Random(seed), [f"m{at}" for at in range(5)]
    scale = rng.choice([1, 1, 0.25, 10**30])
    kinds = rng.sample(["anywhere", "listed", "sizes"], rng.randint(1, 3))

    def job(number):
        names, kind = rng.sample(machines, rng.randint(1, 5)), rng.choice(kinds)
        sizes = {name: rng.randint(1, 3) * scale for name in names}
        fields = {"sizes": sizes} if kind == "sizes" else {"size": sizes[names[0]], "machines": names}
        if kind == "anywhere":
            del fields["machines"]
        return {"id": f"j{number}", **fields, **({"pin": names[0]} if seed % 2 and number == 7 else {})}

    document = {"machines": machines, "jobs": [*map(job, range(40))], "apart": [["j0", "j1"]]}

    assert vars(read_canonical(json.dumps({"format": 2, **document}))) == vars(tightspan.Instance(**document))


def test_durations_read_the_same_in_slices_and_a_repeat_across_them_is_refused(read, refusal, monkeypatch):
    monkeypatch.setattr(json_text, "_SLICE", 20)
    times = {f"test[{number}, {'x' * (number % 3)}": number / 8 for number in range(1, 30)}
    expected = {name: (Fraction(seconds), TWO) for name, seconds in times.items()}
    plain = {name: seconds for name, seconds in times.items() if name.endswith("x")}

    assert read(json.dumps(times), "durations", machines=2) == expected
    assert read_durations(json.dumps(plain), "plain", ["A"]).job_ids == tuple(plain)
    assert "is repeated" in refusal(json.dumps(plain)[:-1] + ', "test[1, x": 2}', "durations", machines=2)
