"""Limits, costs, objectives and reading options give the same run by each way of submitting."""

import json

import pytest

import tightspan as library
from support.solving import solve_queued
from support.terminal import tightspan, tightspan_json
from tightspan import Client

FILES = {
    "shards.csv": "shard,table,cpu,disk,node,pin\n"
    "s1,t,4,1GiB,A,\ns1,t,4,1GiB,B,\ns2,t,3,2GiB,A,C\ns2,t,3,2GiB,A,\ns3,u,1,0.5GiB,B,\n",
    "nodes.csv": "machine,disk,zone\nA,4GiB,east\nB,4GiB,east\nC,4GiB,west\nD,4GiB,west\n",
    "bids.csv": "paper,reviewer,pages,bid\np,Ann,9,yes\np,Bo,9,maybe\nq,Ann,8,yes\nq,Bo,8,no\n",
    "jobs.csv": "job,size,on,bytes\na,3,A,10\nb,2,A,20\nc,1,B,5\n",
    "costs.csv": "job,A,B\na,1,7\nb,2,4\nc,3,0\n",
    "two.csv": "machine\nA\nB\n",
    "turned.csv": "machine,a,b,c\nA,3,2,1\nB,1,2,3\n",
    "small.gap": "2 3\n1 2 3\n3 2 1\n4 4 4\n4 4 4\n8 8\n",
    "small.vbp": "2\n10 10\n2\n6 2 2\n2 6 2\n",
}
CASES = {
    "shards.csv": {
        "size_column": "cpu",
        "job_column": "shard",
        "apart_column": ["shard", "table"],
        "machines_file": "nodes.csv",
        "resource": ["disk"],
        "fill": ["disk=0.85"],
        "spread_over": ["zone"],
        "pin_column": "pin",
        "current_column": "node",
        "min_jobs": 1,
    },
    "bids.csv": {
        "job_column": "paper",
        "machines_column": "reviewer",
        "size_column": "pages",
        "cost_column": "bid",
        "cost_map": "yes=0,maybe=1,no=4",
        "max_load": 10,
        "objective": "cost",
    },
    "jobs.csv": {
        "machines_file": "two.csv",
        "costs_file": "costs.csv",
        "current_column": "on",
        "move_cost_column": "bytes",
        "max_cost": 30.5,
        "pin": ["c=B"],
        "slack": 0,
    },
    "turned.csv": {"transpose": True, "objective": "max-min"},
    "small.gap": {"objective": "cost"},
    "small.vbp": {"machines": 2},
}


@pytest.mark.parametrize("file", CASES)
def test_each_way_stores_the_same_run(server, tmp_path, monkeypatch, file):
    options = CASES[file]
    sent = {name: text for name, text in FILES.items() if name in (file, *map(str, options.values()))}
    monkeypatch.chdir(tmp_path)
    for name, text in sent.items():
        (tmp_path / name).write_text(text)
    flags = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, given in options.items()
        for value in (given if isinstance(given, list) else [given])
    ]
    parts = [("files", named) for named in sent.items()]

    Client().submit(file, start=False, **options)
    Client(server_url=server.url).submit(file, **options)
    for request in (
        {"json": {"files": sent, "options": options}},
        {"files": parts, "data": options},
        {"files": parts, "data": {"options": json.dumps(options)}},
    ):
        answer = server.http.post("/batches", **request)
        assert answer.status_code == 201, answer.text
    assert server.http.post("/runs/5/variants").status_code == 201
    monkeypatch.setenv("TIGHTSPAN_SERVER_URL", server.url)
    tightspan("submit", file, *flags)
    solve_queued()

    rows = tightspan_json("results")
    assert [(row["instance"], row["status"], row["value"]) for row in rows] == [
        (1, "optimal", rows[0]["bound"])
    ] * 7
    assert {row["objective"] for row in rows} == {options.get("objective", "makespan")}
    assert {check["verdict"] for row in rows for check in Client().verify(row["batch"])} == {"holds"}


def test_json_takes_settings_as_objects_as_python_does(server, tmp_path):
    options = {"machines": 2, "resource": {"bytes": 50}, "fill": {"bytes": 0.5}, "pin": {"a": 1}}
    options["ignore_columns"] = "on"
    (path := tmp_path / "jobs.csv").write_text(FILES["jobs.csv"])

    server.http.post("/batches", json={"files": {"jobs.csv": FILES["jobs.csv"]}, "options": options})

    assert server.http.get("/runs/1/instance").text == library.read(path, **options).to_json()
