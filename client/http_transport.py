"""The transport that asks a server. It only translates: every rule is kept at the other end."""

import re
import secrets
import sys
import weakref
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from functools import partial
from itertools import islice
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

import httpx
from typing_extensions import override

from tightspan.client import wire
from tightspan.client.intake import Received, spool_write
from tightspan.client.transport import Retry, Transport
from tightspan.client.variants import Variant
from tightspan.client.waiting import ServiceWarning
from tightspan.db.faults import OutageError
from tightspan.db.queries.stored import PackedRun
from tightspan.db.roster import WorkerStatus
from tightspan.db.status import BatchStatus
from tightspan.db.submission import Request
from tightspan.errors import InputError, ServiceError, TightspanError, warn
from tightspan.exact import dumps
from tightspan.records import Attempt, Filters, Metrics, Run, RunRow, Summary
from tightspan.result import Result
from tightspan.version import __version__
from tightspan.worker.outages import persist

if TYPE_CHECKING:
    from tightspan.client.doctor import Diagnosis

_TIMEOUT = httpx.Timeout(600, connect=10)
_REPEAT_SECONDS = 30
_FIT_FOR_A_PATH = re.compile(r"\w[\w.-]*", re.ASCII)


class _CutOffError(OutageError):
    """The request may or may not have been carried out."""


class HttpTransport(Transport):
    """Making one checks the URL's form, and does not connect."""

    def __init__(self, url: str, token: str) -> None:
        address = _parse_url(url)
        self._location = str(address).rstrip("/")
        headers = {wire.STYLE_HEADER: "client", "User-Agent": f"tightspan/{__version__}"}
        if token := token.strip():
            if not (token.isascii() and token.isprintable()):
                raise InputError("TIGHTSPAN_TOKEN holds characters that no token has; copy the token again")
            headers["Authorization"] = f"Bearer {token}"
        self._http = httpx.Client(base_url=self._location + wire.API, headers=headers, timeout=_TIMEOUT)
        weakref.finalize(self, self._http.close)

    @override
    def store(self, name: str, request: Request, instances: Iterable[Received]) -> tuple[BatchStatus, bool]:
        answer = self._post_batch(name, request, instances, dry_run=False)
        return wire.record(BatchStatus, answer), answer["created"]

    @override
    def check(self, name: str, request: Request, instances: Iterable[Received]) -> None:
        self._post_batch(name, request, instances, dry_run=True)

    @override
    def store_variant(self, run: int, variant: Variant) -> BatchStatus:
        body = {part.name: getattr(variant, part.name) for part in fields(variant) if part.name != "key"}
        return wire.record(BatchStatus, self._post_once(f"/runs/{run}/variants", **_json_body(body)))

    @override
    def status(self, batch: int | str) -> BatchStatus:
        return wire.record(BatchStatus, self._call("GET", self._path(batch)))

    @override
    def batches(self) -> list[BatchStatus]:
        return [wire.record(BatchStatus, item) for item in self._items("/batches")]

    @override
    def resume(self, batch: int | str) -> BatchStatus:
        return wire.record(BatchStatus, self._call("POST", f"{self._path(batch)}/resume"))

    @override
    def pause(self, batch: int | str) -> BatchStatus:
        return wire.record(BatchStatus, self._call("POST", f"{self._path(batch)}/pause"))

    @override
    def set_priority(self, batch: int | str, priority: int) -> BatchStatus:
        answer = self._call("PATCH", self._path(batch), **_json_body({"priority": priority}))
        return wire.record(BatchStatus, answer)

    @override
    def cancel(self, batch: int | str) -> int:
        return int(self._call("POST", f"{self._path(batch)}/cancel")["cancelled"])

    @override
    def retry(self, batch: int | str, retry: Retry) -> int:
        return int(self._call("POST", f"{self._path(batch)}/retry", **_json_body(retry._asdict()))["retried"])

    @override
    def delete(self, batch: int | str) -> int:
        return int(self._call("DELETE", self._path(batch))["deleted"])

    @override
    def delete_older_than(self, seconds: float, dry_run: bool) -> list[BatchStatus]:
        answer = self._call("DELETE", "/batches", {"older_than": seconds, "dry_run": dry_run})
        return wire.record(list[BatchStatus], answer["items"])

    @override
    def rows(
        self,
        batch: int | str | None,
        filters: Filters,
        sort: str,
        limit: int | None,
        offset: int,
        exact: bool,
    ) -> Iterator[RunRow]:
        query = {**filters, "sort": sort, "limit": min(limit or wire.MAX_PAGE, wire.MAX_PAGE)}
        items = self._items(f"{self._path(batch)}/runs", query, offset)
        for item in islice(items, None if limit is None else min(abs(limit), sys.maxsize)):
            yield wire.record(RunRow, item, exact=exact)

    @override
    def columns(self, batch: int | str) -> list[str]:
        return list(self._call("GET", f"{self._path(batch)}/columns")["items"])

    @override
    def count(self, batch: int | str | None, filters: Filters) -> int:
        return int(self._call("GET", f"{self._path(batch)}/count", filters)["total"])

    @override
    def summary(self, batch: int | str | None, filters: Filters) -> Summary:
        return wire.record(Summary, self._call("GET", f"{self._path(batch)}/summary", filters))

    @override
    def run(self, run: int) -> Run:
        row, packed = self._call("GET", f"/runs/{run}"), self._call("GET", f"/runs/{run}/stored")
        attempts = wire.record(list[Attempt], row.pop("attempt_log"))
        return Run(wire.record(RunRow, row), *wire.packed_from_json(packed).load(), attempts)

    @override
    def packed_runs(self, batch: int | str) -> Iterator[PackedRun]:
        return map(wire.packed_from_json, self._items(f"{self._path(batch)}/stored"))

    @override
    def workers(self) -> list[WorkerStatus]:
        return wire.record(list[WorkerStatus], self._call("GET", "/workers")["items"])

    @override
    def metrics(self) -> Metrics:
        return wire.record(Metrics, self._call("GET", "/metrics"))

    @override
    def doctor(self) -> "list[Diagnosis]":
        from tightspan.client.doctor import Diagnosis

        try:
            me, workers = self._call("GET", "/me"), self.workers()
        except TightspanError as error:
            return [Diagnosis("server", "error", str(error))]
        who = f"{self._location}, version {me['version']}; you are {me['name']}, with the role {me['role']}"
        able = sum(not worker.problem for worker in workers)
        return [
            Diagnosis("server", "ok", who),
            Diagnosis("workers", "ok" if able else "warning", f"{able} can solve"),
        ]

    @override
    def upgrade(self) -> str | None:
        raise InputError(
            "a server upgrades its own database as it starts; give Client a database_url to do it here"
        )

    def _post_batch(self, name: str, request: Request, instances: Iterable[Received], dry_run: bool) -> Any:
        options = {
            **replace(request.variants[0], seed=0).keywords(),
            "method": None,
            "seeds": list(dict.fromkeys(variant.seed for variant in request.variants)),
            "methods": list(dict.fromkeys(variant.method for variant in request.variants)),
            **{option: getattr(request, option) for option in ("priority", "memory_limit_mb", "reuse")},
        }
        with TemporaryFile() as lines:
            for instance, _ in instances:
                spool_write(lines, f"{instance.to_json()}\n".encode())
            form = {"name": _utf8(name), "options": _json_text(options)}
            files = {"canonical": ("instances.jsonl", lines)}
            return self._post_once("/batches", {"dry_run": dry_run or None}, data=form, files=files)

    def _post_once(self, path: str, query: Mapping[str, object] | None = None, **request: Any) -> Any:
        """Under a key, so that a request whose answer was lost can be repeated without storing twice."""
        request["headers"] = {**request.get("headers", {}), "Idempotency-Key": secrets.token_hex(16)}
        post = partial(self._call, "POST", path, query, **request)
        try:
            return post()
        except _CutOffError:
            return persist(post, _REPEAT_SECONDS)

    def _path(self, batch: int | str | None) -> str:
        """Proxies rewrite slashes and dots in a path, so an unusual name is first turned into the id."""
        if batch is None:
            return ""
        if not _FIT_FOR_A_PATH.fullmatch(str(batch)):
            batch = self._call("GET", "/batches", {"name": batch})["items"][0]["batch"]
        return f"/batches/{batch}"

    def _items(self, path: str, query: Mapping[str, object] | None = None, offset: int = 0) -> Iterator[Any]:
        query = {"limit": wire.MAX_PAGE, **(query or {})}
        page = self._call("GET", path, {**query, "offset": offset or None})
        yield from page["items"]
        while page["next"]:
            page = self._call("GET", path, {**query, "cursor": page["next"]})
            yield from page["items"]

    def _call(self, method: str, path: str, query: Mapping[str, object] | None = None, **request: Any) -> Any:
        params = {name: _utf8(str(value)) for name, value in (query or {}).items() if value is not None}
        try:
            response = self._http.request(method, path, params=params, **request)
        except httpx.InvalidURL as error:
            raise InputError(f"this cannot be sent to the server: {error}") from None
        except (httpx.ConnectError, httpx.ConnectTimeout) as error:
            raise OutageError(self._trouble(error, "make sure that it is running")) from None
        except httpx.RequestError as error:
            raise _CutOffError(self._trouble(error, "try again")) from None
        media_type = response.headers.get("Content-Type", "").partition(";")[0]
        if media_type == "application/problem+json" and "code" in (problem := response.json()):
            if problem["code"] == wire.NO_ROUTE:
                raise ServiceError(self._trouble("it has no such route", "give the prefix that it is under"))
            raise wire.error_from(response.status_code, problem)
        if not (response.is_success and media_type == "application/json"):  # from a proxy, or another program
            kind = _CutOffError if response.status_code in (502, 503, 504) else ServiceError
            answer = f"the answer {response.status_code} {response.reason_phrase} is not Tightspan's"
            raise kind(self._trouble(answer, "look at any proxy in between"))
        answer = wire.loads(response.content)
        for warning in answer.get("warnings", ()):
            warn(ServiceWarning(warning["message"], code=warning["code"]))
        return answer

    def _trouble(self, cause: object, fix: str) -> str:
        cause = str(cause).rstrip(".") or "it does not answer"
        return f"cannot use the server at {self._location}: {cause}; {fix}, and check TIGHTSPAN_SERVER_URL"


def _parse_url(url: str) -> httpx.URL:
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL:
        address = httpx.URL()
    if address.scheme not in ("http", "https") or not address.host or address.query or address.userinfo:
        raise ServiceError(
            "TIGHTSPAN_SERVER_URL is not a server's address; give one such as http://localhost:8000, and the "
            "token as TIGHTSPAN_TOKEN"
        )
    return address


def _json_body(value: Mapping[str, object]) -> dict[str, Any]:
    return {"content": _json_text(value), "headers": {"Content-Type": "application/json"}}


def _json_text(value: Mapping[str, object]) -> str:
    try:
        return dumps(_sendable(value), ratios=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"an argument cannot be sent to the server: {error}; give finite numbers") from None


def _sendable(value: Any) -> object:
    """Callers may pass NumPy's numbers, any mapping, and a result for its schedule."""
    if isinstance(value, Result):
        value = value.assignment
    if isinstance(value, Mapping):
        return {str(name): _sendable(member) for name, member in value.items()}
    if isinstance(value, list | tuple | set):
        return list(map(_sendable, value))
    return value.item() if hasattr(value, "item") else value


def _utf8(text: str) -> str:
    """What no encoding can hold becomes an escape, as it does in the database."""
    return text.encode(errors="backslashreplace").decode()
