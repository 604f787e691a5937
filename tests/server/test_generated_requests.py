"""Schemathesis makes requests from the OpenAPI document, valid and not. Each gets a documented answer."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from support.samples import tiny_jobs
from support.stored import store_week
from tightspan import Client

EXAMPLES = int(os.environ.get("SCHEMATHESIS_EXAMPLES", "8"))
CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_no_request_gets_a_500_or_an_answer_that_the_reference_lacks(database_url, server):
    store_week()
    schema = schemathesis.openapi.from_url(f"{server.url}/openapi.json")
    operations = [found.ok() for found in schema.get_all_operations()]
    statuses = set()

    for operation in sorted(operations, key=lambda operation: operation.method.upper() == "DELETE"):
        if operation.path.endswith("/events"):
            for batch in Client().batches():
                Client().cancel(batch.batch)  # or its stream would not end

        @seed(0)
        @settings(
            max_examples=EXAMPLES * (1 if operation.method.upper() == "GET" else 2),
            phases=[Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        )
        @given(
            case=st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode]),
            is_plausible=st.booleans(),
        )
        def send(case, is_plausible):
            # Few generated requests would get past a batch that does not exist, or the lack of an instance.
            if is_plausible and case.path_parameters:
                case.path_parameters = {name: 1 if name == "batch" else 2 for name in case.path_parameters}
            elif is_plausible and isinstance(case.body, dict) and case.media_type == "application/json":
                case.body = {**case.body, "instances": [tiny_jobs(0)]}
            response = case.call()
            statuses.add(response.status_code)
            case.validate_response(response, checks=CHECKS)

        send()

    assert (len(operations) > 30, statuses >= {200, 201, 404, 422}) == (True, True)
