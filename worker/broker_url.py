"""Reading TIGHTSPAN_BROKER_URL. A faulty URL is never echoed, since it may hold a secret."""

from dataclasses import dataclass, field
from urllib.parse import SplitResult, parse_qsl, urlsplit

from tightspan.db.urls import ESCAPE_HINT
from tightspan.errors import ServiceError


@dataclass(frozen=True, slots=True)
class BrokerAddress:
    """What Celery needs to connect, and a `location` to show that has no password."""

    url: str = field(repr=False)
    location: str
    master_name: str | None = None
    sentinel_password: str | None = field(default=None, repr=False)


def parse_broker_url(url: str) -> BrokerAddress:
    """The address of a Redis server: over TCP, with TLS, on a Unix socket, or through Sentinel."""
    try:
        parts = urlsplit(url)
        if parts.scheme == "sentinel":
            return _sentinel(url)
        if parts.scheme == "redis+socket" and parts.path and not parts.hostname:
            return BrokerAddress(url, f"redis+socket://{parts.path}")
        if parts.scheme == "rediss" and "ssl_cert_reqs" not in dict(parse_qsl(parts.query)):
            url += f"{'&' if parts.query else '?'}ssl_cert_reqs=required"  # Celery would trust any server
        if parts.scheme in ("redis", "rediss"):
            return BrokerAddress(url, f"{parts.scheme}://{_server(parts, 6379)}/{_number(parts)}")
    except ValueError:
        pass
    raise ServiceError(
        "the broker URL is not a Redis URL; set TIGHTSPAN_BROKER_URL to redis://:PASSWORD@HOST:6379/0, "
        "rediss://... for TLS, redis+socket:///PATH, or sentinel://:PASSWORD@HOST:26379/0?master_name=NAME, "
        f"and {ESCAPE_HINT}"
    )


def _sentinel(url: str) -> BrokerAddress:
    """Celery's list, `sentinel://...;sentinel://...`. The password and the number may be given just once."""
    sentinels = [urlsplit(f"sentinel://{own}") for own in f";{url}".split(";sentinel://")[1:]]
    options = {key: value for parts in sentinels for key, value in parse_qsl(parts.query)}
    master_name, password = options.pop("master_name", "mymaster"), options.pop("sentinel_password", None)
    if options or not sentinels:
        raise ValueError
    login = next((f"{parts.netloc.rpartition('@')[0]}@" for parts in sentinels if "@" in parts.netloc), "")
    servers, number = [_server(parts, 26379) for parts in sentinels], max(map(_number, sentinels))
    return BrokerAddress(
        ";".join(f"sentinel://{login.replace(';', '%3B')}{server}/{number}" for server in servers),
        f"sentinel://{','.join(servers)}/{number}",
        master_name,
        password,
    )


def _server(parts: SplitResult, usual_port: int) -> str:
    if not parts.hostname or "@" in parts.query + parts.fragment:
        raise ValueError
    host = f"[{parts.hostname}]" if ":" in parts.hostname else parts.hostname
    return f"{host}:{parts.port or usual_port}"


def _number(parts: SplitResult) -> int:
    return int(parts.path.strip("/") or 0)
