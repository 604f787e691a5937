"""Progress as server-sent events. One poll of the database serves every stream."""

import asyncio
import time
from collections.abc import AsyncIterator, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from anyio import to_thread

from tightspan.db.status import BatchStatus
from tightspan.errors import ServiceError
from tightspan.exact import dumps
from tightspan.records import Token
from tightspan.server.access import Gate

_SHORTEST_REST_SECONDS, _LONGEST_REST_SECONDS = 0.03, 2.0
_REST_PER_SECOND_OF_A_ROUND = 10
_SECONDS_PER_WRITE = 0.0005
_QUICK_SECONDS, _SETTLED_REST_SECONDS = 2.0, 0.25
_KEEP_ALIVE_SECONDS = 15
_KEEP_ALIVE = b": waiting\n\n"

_TokenId = tuple[str, datetime]


@dataclass(eq=False)
class _Stream:
    """It holds only the latest message, so a slow reader skips statuses and costs no memory."""

    batch: int
    token: _TokenId | None
    message: bytes = b""
    is_last: bool = False
    sent_at: float = 0
    opened_at: float = field(default_factory=time.monotonic)
    has_news: asyncio.Event = field(default_factory=asyncio.Event)

    def send(self, message: bytes, is_last: bool = False) -> None:
        if not self.is_last:
            self.message, self.is_last, self.sent_at = message, is_last, time.monotonic()
            self.has_news.set()


class Events:
    """The open streams of one server."""

    def __init__(self, gate: Gate) -> None:
        self._gate = gate
        self._streams: dict[_Stream, bytes] = {}
        """With the last status that each was sent."""
        self._polling: asyncio.Task[None] | None = None

    async def follow(self, status: BatchStatus, token: Token | None) -> AsyncIterator[bytes]:
        """`status` on each change, and `end` when the batch has ended or is deleted."""
        stream = _Stream(status.batch, (token.name, token.created_at) if token else None)
        self._streams[stream] = _message(status)
        stream.send(self._streams[stream], not status.unfinished)
        if self._polling is None or self._polling.done():
            self._polling = asyncio.create_task(self._poll())
        try:
            while await stream.has_news.wait():
                stream.has_news.clear()
                is_last = stream.is_last
                yield stream.message
                if is_last:
                    return
        finally:
            del self._streams[stream]

    def close(self) -> None:
        """Break off every stream, so that the server can stop. Browsers connect again by themselves."""
        for stream in self._streams:
            stream.send(b"", is_last=True)

    async def _poll(self) -> None:
        """A new stream often waits for a small run, so it is also updated between the rounds over all."""
        next_round = time.monotonic() + _SETTLED_REST_SECONDS
        while self._streams:
            now = time.monotonic()
            is_round = now >= next_round
            due = [stream for stream in self._streams if is_round or now - stream.opened_at < _QUICK_SECONDS]
            work = await self._update(due)
            if is_round:
                rest = min(
                    max(_REST_PER_SECOND_OF_A_ROUND * work, _SETTLED_REST_SECONDS), _LONGEST_REST_SECONDS
                )
                next_round = time.monotonic() + rest
            await asyncio.sleep(min(max(work, _SHORTEST_REST_SECONDS), _LONGEST_REST_SECONDS))

    async def _update(self, streams: list[_Stream]) -> float:
        """Returns the seconds that it costs, with the writes that follow."""
        began = time.monotonic()
        if streams:
            with suppress(ServiceError):  # the streams outlast an outage
                batches = {stream.batch for stream in streams}
                self._tell(streams, *await to_thread.run_sync(self._look, batches))
        for stream in streams:
            if began - stream.sent_at > _KEEP_ALIVE_SECONDS and not stream.has_news.is_set():
                stream.send(_KEEP_ALIVE)
        writes = sum(stream.sent_at >= began for stream in streams)
        return time.monotonic() - began + _SECONDS_PER_WRITE * writes

    def _look(self, batches: Collection[int]) -> tuple[list[BatchStatus], Collection[_TokenId | None]]:
        """The statuses, and the tokens that may still read them."""
        operator = self._gate.operator
        if not (tokens := operator.tokens()):
            return operator.statuses(batches), {None}
        return operator.statuses(batches), {
            (token.name, token.created_at) for token in tokens if token.is_active
        }

    def _tell(
        self, streams: list[_Stream], statuses: list[BatchStatus], tokens: Collection[_TokenId | None]
    ) -> None:
        news = {status.batch: (_message(status), not status.unfinished) for status in statuses}
        for stream in filter(self._streams.__contains__, streams):
            message, has_ended = news.get(stream.batch) or (
                _event("end", dumps({"batch": stream.batch, "deleted": True})),
                True,
            )
            if stream.token not in tokens:
                stream.send(b"", is_last=True)
            elif message != self._streams[stream]:
                self._streams[stream] = message
                stream.send(message, has_ended)


def _message(status: BatchStatus) -> bytes:
    data = dumps(status.to_dict())
    return _event("status", data) + (b"" if status.unfinished else _event("end", data))


def _event(name: str, data: str) -> bytes:
    return f"event: {name}\ndata: {data}\n\n".encode()
