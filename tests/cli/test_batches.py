"""`submit`, `status` and the lifecycle commands, as a user types them."""

import getpass
import json

import pytest
from typer.testing import CliRunner

from support.processes import tightspan
from support.samples import trivial
from support.servers import free_port
from support.solving import solve_queued
from support.stored import current_database
from tightspan import Client
from tightspan.cli.main import app
from tightspan.client.options import parse_memory_limit


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


both_ways = pytest.mark.usefixtures("transport")


@pytest.fixture
def inbox(tmp_path):
    """Two valid files, and between them two invalid ones."""
    (tmp_path / "a.json").write_text(trivial(1).to_json())
    (tmp_path / "b.json").write_text('{"machines": ["A"], "jobs": [{"id": "x", "size": -1}]}')
    (tmp_path / "c.json").write_text('{"machines": ["A"], "jobs": [')
    (tmp_path / "d.json").write_text(trivial(2).to_json())
    return tmp_path


@both_ways
def test_submit_names_every_invalid_file_and_stores_nothing(inbox):
    refused = run("submit", inbox)

    assert refused.exit_code == 2
    assert all(word in refused.stderr for word in ("b.json", "c.json", "--skip-invalid"))
    assert Client().batches() == []


def test_skip_invalid_solves_the_rest_and_lists_what_it_left_out(inbox):
    done = run("submit", inbox, "--skip-invalid", "--name", "monday", "--json", "--concurrency", 1)

    printed = json.loads(done.stdout)
    assert (done.exit_code, printed["batch"], printed["name"], printed["total"]) == (0, 1, "monday", 2)
    assert printed["states"] == {"queued": 0, "running": 0, "done": 2, "failed": 0, "cancelled": 0}
    assert len(printed["skipped"]) == done.stderr.count("left out") == 2


def test_a_dry_run_checks_without_a_database(inbox, monkeypatch):
    monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", "nonsense")

    assert run("submit", inbox, "--dry-run").exit_code == 2
    assert "2 valid instances, 2 left out" in run("submit", inbox, "--dry-run", "--skip-invalid").stdout


@both_ways
def test_an_initial_schedule_that_does_not_fit_is_refused_at_once(inbox):
    (inbox / "plan.json").write_text('{"big": "B", "b": "B", "c": "B"}')

    refused = run("submit", inbox / "a.json", "--initial", inbox / "plan.json")

    assert refused.exit_code == 2
    assert "may not run on 'B'" in refused.stderr


@both_ways
@pytest.mark.parametrize(
    ("option", "value", "word"),
    [
        ("--name", "2024", "taken for an id"),
        ("--name", " ", "1 to 200"),
        ("--time-limit", "nan", "time limit"),
        ("--seeds", "4-0", "rising ranges"),
        ("--seeds", "1,,2", "such as 0,3,5-7"),
        ("--seeds", "0-99999999999", "10,000 seeds"),
        ("--methods", "auto,best", "no method 'best'"),
        ("--lp-solver", "nonesuch", "CLARABEL, HIGHS"),
        ("--lp-solver", "xpress", "'XPRESS' is not installed"),
        ("--priority", 2**40, "priority"),
        ("--memory-limit", "lots", "800MB"),
        ("--memory-limit", "0", "memory limit"),
        ("--concurrency", 10**6, "concurrency"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_stored(inbox, option, value, word):
    refused = run("submit", inbox / "a.json", option, value)

    assert (refused.exit_code, word in refused.stderr) == (2, True)
    assert Client().batches() == []


def test_a_seed_beside_seeds_is_refused_and_not_dropped(inbox):
    assert "--seed and --seeds" in run("submit", inbox / "a.json", "--seed", 9, "--seeds", "0-1").stderr


@both_ways
def test_each_method_must_serve_each_instance(inbox):
    (inbox / "fast.json").write_text(
        '{"machines": [{"id": "A", "speed": 2}], "jobs": [{"id": "x", "size": 1}]}'
    )
    submit = "submit", inbox / "a.json", inbox / "fast.json", "--methods", "auto,paper", "--dry-run"

    assert "the method paper cannot solve 'fast'" in run(*submit).stderr
    assert json.loads(run(*submit, "--skip-invalid", "--seeds", "0-2", "--json").stdout)["total"] == 6


@both_ways
def test_tables_show_the_method_and_the_seed_only_where_they_differ():
    Client().submit(trivial(), seeds="0-1", start=False)
    Client().submit(trivial(), seeds="0-1", method="paper", start=False)

    assert run("results", 1).stdout.split()[:4] == ["run", "name", "seed", "status"]
    assert run("results").stdout.split()[:5] == ["run", "batch", "name", "method", "seed"]
    assert run("compare", 1, 2).stdout.splitlines()[2].split()[:2] == ["trivial-0", "1"]


def test_status_loads_no_library_that_it_does_not_need():
    Client().upgrade()

    imports = tightspan("status", env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr

    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert loaded & {"sqlalchemy", "alembic", "celery", "numpy"} == {"sqlalchemy"}


def test_memory_limits_take_a_unit():
    assert list(map(parse_memory_limit, ["800", "800MB", "1.5 GiB", "2g"])) == [800, 800, 1536, 2048]


@both_ways
@pytest.mark.parametrize("command", ["status", "cancel", "retry", "resume", "delete"])
@pytest.mark.parametrize("batch", ["absent", "9" * 30])
def test_an_unknown_batch_is_bad_input(command, batch):
    refused = run(command, batch)

    assert (refused.exit_code, "there is no batch" in refused.stderr) == (2, True)


@both_ways
def test_a_batch_is_listed_cancelled_and_deleted_by_name_or_id():
    Client().submit([trivial(1), trivial(2)], name="\x1b[31mred", start=False)

    assert "\\x1b[31mred" in run("status").stdout
    assert "2 queued" in run("status", "\x1b[31mred").stdout
    assert json.loads(run("cancel", 1, "--json").stdout)["states"]["cancelled"] == 2
    assert run("status", 1, "--wait").exit_code == 0
    assert "Deleted batch 1" in run("delete", 1).stdout
    assert json.loads(run("status", "--json").stdout) == []


@both_ways
def test_a_batch_is_paused_given_a_priority_resumed_and_retried():
    Client().submit([trivial(1), trivial(2)], name="monday", start=False)

    assert "It is paused" in run("pause", "monday").stdout
    assert "Its priority is -5" in run("priority", "monday", "--", -5).stdout
    assert f"It belongs to {getpass.getuser()}" in run("status", "monday").stdout
    assert json.loads(run("cancel", "monday", "--json").stdout)["cancelled"] == 2
    assert run("status", "monday", "--wait", "--fail-on-cancelled").exit_code == 1

    assert "would delete 1 batch with 2 runs" in run("delete", "--older-than", "0s", "--dry-run").stdout
    assert "No batch" in run("delete", "--older-than", "30d").stdout
    retried = json.loads(run("retry", "monday", "--json", "--concurrency", 1).stdout)
    assert (retried["retried"], retried["paused"]) == (2, False)


def test_with_a_server_no_command_opens_a_database(server, monkeypatch, inbox):
    database = current_database()
    monkeypatch.chdir(inbox)
    monkeypatch.setenv("TIGHTSPAN_SERVER_URL", server.url)
    monkeypatch.setenv("TIGHTSPAN_TOKEN", server.token("ada"))
    monkeypatch.setenv("TIGHTSPAN_DATABASE_URL", "nonsense")
    assert run("submit", "a.json", "--name", "b").exit_code == 0
    solve_queued(database)
    commands = (
        *("submit a.json --dry-run", "status", "status b --wait", "results b", "results --summary", "show 1"),
        *("explain 1", "compare b b", "export b", "report b", "verify --batch b", "workers", "metrics"),
        *("doctor", "pause b", "priority b 1", "resume b", "cancel b", "retry b", "delete b"),
    )

    outcomes = {command: run(*command.split()) for command in commands}

    assert {command: done.output for command, done in outcomes.items() if done.exit_code} == {}


def test_options_and_commands_that_a_server_cannot_serve_say_so(server, monkeypatch, inbox):
    monkeypatch.setenv("TIGHTSPAN_SERVER_URL", server.url)
    assert "--concurrency has no effect" in run("submit", inbox / "a.json", "--concurrency", 1).stderr

    monkeypatch.delenv("TIGHTSPAN_DATABASE_URL")
    for command in "token create ada", "db upgrade", "workers --check":
        refused = run(*command.split())
        assert (refused.exit_code, "on the server's host" in refused.stderr) == (2, True), command


@pytest.mark.parametrize(
    "command",
    ["results --summary --limit 1", "export 1 --json --format csv", "convert a.json --json --to csv"],
)
def test_an_option_that_another_overrules_gets_a_warning(command, inbox, monkeypatch):
    monkeypatch.chdir(inbox)
    Client().submit("a.json", start=False)

    done = run(*command.split())

    assert (done.exit_code, command.split()[-2] in done.stderr) == (0, True)


def test_a_server_that_is_away_or_refuses_the_token_is_named(server, monkeypatch):
    server.token("ada")
    for url, code, words in [
        (server.url, 2, "set TIGHTSPAN_TOKEN"),
        (f"http://127.0.0.1:{free_port()}", 3, "make sure that it is running"),
        (f"{server.url}/elsewhere", 3, "check TIGHTSPAN_SERVER_URL"),
        ("localhost:8000", 3, "http://localhost:8000"),
    ]:
        monkeypatch.setenv("TIGHTSPAN_SERVER_URL", url)
        refused = run("status")
        assert (refused.exit_code, words in refused.stderr) == (code, True), refused.stderr
