"""Reading a database URL, and showing any URL without its password."""

import os
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from tightspan.errors import ServiceError

_PASSWORD = re.compile(r"(://[^:/\s]*:)\S*(?=@)|(password=)[^&\s]*", re.IGNORECASE)
_HOST_LIST = re.compile(r"(postgres[^:]*://(?:[^/?]*@)?)([^@/?]*,[^@/?]*)([/?].*)?")
_DRIVERS = {"sqlite": "sqlite", "postgresql": "postgresql+psycopg", "postgres": "postgresql+psycopg"}

ESCAPE_HINT = "percent-encode any of @ / ? # in the password (@ is %40)"


def hide_passwords(text: str) -> str:
    """The text with the password of each URL in it starred out."""
    return _PASSWORD.sub(lambda match: f"{match[1] or match[2]}***", text)


def parse_database_url(text: str) -> URL:
    """The URL with the driver that ships with Tightspan. A faulty one is not echoed: it may hold a secret."""
    try:
        url = _with_host_list(text) or make_url(text)
    except (ArgumentError, ValueError):
        raise _unusable("is not a URL") from None
    driver = _DRIVERS.get(url.get_backend_name())
    if driver is None:
        raise _unusable("names neither PostgreSQL nor SQLite")
    if driver == "sqlite" and (url.host or url.username or url.database in (None, "", ":memory:")):
        raise _unusable("names no SQLite file")
    if driver != "sqlite" and "@" in f"{url.host}{url.database}{list(url.query)}":
        raise _unusable("has a stray @")
    return url.set(drivername=driver, database=_in_home(str(url.database)) if driver == "sqlite" else None)


def describe(url: URL) -> str:
    """Where the database is, without the password."""
    if url.drivername == "sqlite":
        return str(url.database)
    place = {key: url.query[key] for key in ("host", "port") if key in url.query}
    return unquote(url.set(drivername="postgresql", query=place).render_as_string(hide_password=True))


def _in_home(path: str) -> str:
    """`~` is the home folder, unless an earlier version took it as it is and stored a database there."""
    in_home = os.path.expanduser(path)  # noqa: PTH111, since pathlib would raise for a file such as ~old.db
    return path if Path(path).exists() and not Path(in_home).exists() else in_home


def _with_host_list(text: str) -> URL | None:
    """libpq's `host1:port,host2:port`, which SQLAlchemy takes only in the query."""
    if not (parts := _HOST_LIST.fullmatch(text)):
        return None
    servers = [urlsplit(f"//{server}") for server in parts[2].split(",")]
    hosts = ",".join(server.hostname or "" for server in servers)
    ports = ",".join(str(server.port or 5432) for server in servers)
    return make_url(parts[1] + (parts[3] or "")).update_query_dict({"host": hosts, "port": ports})


def _unusable(fault: str) -> ServiceError:
    return ServiceError(
        f"the database URL {fault}; set TIGHTSPAN_DATABASE_URL to postgresql://USER:PASSWORD@HOST:5432/NAME "
        f"or sqlite:///PATH, and {ESCAPE_HINT}"
    )
