"""The yardstick of `service_throughput`: a default Celery task with the same solve and one INSERT."""

import os
from functools import cache

from celery import Celery
from sqlalchemy import Engine, create_engine, make_url, text

from tightspan import Instance
from tightspan.solver import lp_solvers, solve, warm_up

TABLE = "CREATE TABLE bare (id serial PRIMARY KEY, result text, stored_at timestamptz DEFAULT now())"
INSERT = text("INSERT INTO bare (result) VALUES (:result)")

app = Celery("bare", broker=os.environ.get("TIGHTSPAN_BROKER_URL"))


@cache
def start_process() -> Engine:
    warm_up()
    lp_solvers.preload()
    return create_engine(make_url(os.environ["TIGHTSPAN_DATABASE_URL"]).set(drivername="postgresql+psycopg"))


@app.task(name="bare", ignore_result=True)
def solve_and_insert(instance_json, lp_solver):
    engine = start_process()
    result = solve(Instance.from_json(instance_json), lp_solver=lp_solver)
    with engine.begin() as connection:
        connection.execute(INSERT, {"result": result.to_json()})
