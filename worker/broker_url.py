"""Reading TIGHTSPAN_BROKER_URL. A faulty URL is never echoed, since it may hold a secret."""

from dataclasses import dataclass, field
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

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
        url, parts = _without_db_option(parts)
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


def _without_db_option(parts: SplitResult) -> tuple[str, SplitResult]:
    """redis-py takes the database's number as `?db=3`, and Celery only in the path or as `virtual_host`."""
    options = parse_qsl(parts.query)
    if number := dict(options).get("db"):
        options = [option for option in options if option[0] != "db"]
        if parts.scheme == "redis+socket":
            options.append(("virtual_host", str(int(number))))
        else:
            parts = parts._replace(path=f"/{_one_number([parts], number)}")
        parts = parts._replace(query=urlencode(options))
    return f"{parts.scheme}://{parts.netloc}{parts.path}{'?' * bool(parts.query)}{parts.query}", parts


def _one_number(servers: list[SplitResult], option: str | None) -> int:
    in_paths = max(map(_number, servers))
    if option and in_paths not in (0, int(option)):
        raise ServiceError(
            f"the broker URL names database {in_paths} in its path and {int(option)} in ?db=; keep one of "
            "them in TIGHTSPAN_BROKER_URL"
        )
    return int(option or in_paths)


def _sentinel(url: str) -> BrokerAddress:
    """Celery's list, `sentinel://...;sentinel://...`. The password and the number may be given just once."""
    sentinels = [urlsplit(f"sentinel://{server}") for server in f";{url}".split(";sentinel://")[1:]]
    options = {key: value for parts in sentinels for key, value in parse_qsl(parts.query)}
    master_name, password = options.pop("master_name", "mymaster"), options.pop("sentinel_password", None)
    number = _one_number(sentinels, options.pop("db", None))
    if options:
        raise ValueError
    login = next((f"{parts.netloc.rpartition('@')[0]}@" for parts in sentinels if "@" in parts.netloc), "")
    servers = [_server(parts, 26379) for parts in sentinels]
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
