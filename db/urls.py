"""Reading a database URL, and showing any URL without its password."""

import re

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from tightspan.errors import ServiceError

_PASSWORD = re.compile(r"(://[^:/\s]*:)\S*(?=@)|(password=)[^&\s]*", re.IGNORECASE)
_DRIVERS = {"sqlite": "sqlite", "postgresql": "postgresql+psycopg", "postgres": "postgresql+psycopg"}

ESCAPE_HINT = "percent-encode any of @ / ? # in the password (@ is %40)"


def hide_passwords(text: str) -> str:
    """The text with the password of each URL in it starred out."""
    return _PASSWORD.sub(lambda match: f"{match[1] or match[2]}***", text)


def parse_database_url(text: str) -> URL:
    """The URL with the driver that ships with Tightspan. A faulty one is not echoed: it may hold a secret."""
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise _unusable("is not a URL") from None
    driver = _DRIVERS.get(url.get_backend_name())
    if driver is None:
        raise _unusable("names neither PostgreSQL nor SQLite")
    if driver == "sqlite" and (url.host or url.username or url.database in (None, "", ":memory:")):
        raise _unusable("names no SQLite file")
    if driver != "sqlite" and "@" in f"{url.host}{url.database}{list(url.query)}":
        raise _unusable("has a stray @")
    return url.set(drivername=driver)


def describe(url: URL) -> str:
    if url.drivername == "sqlite":
        return str(url.database)
    return url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)


def _unusable(fault: str) -> ServiceError:
    return ServiceError(
        f"the database URL {fault}; set TIGHTSPAN_DATABASE_URL to postgresql://USER:PASSWORD@HOST:5432/NAME "
        f"or sqlite:///PATH, and {ESCAPE_HINT}"
    )
