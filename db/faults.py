"""Turns what a database driver raises into an error that names the fix."""

from tightspan.errors import ServiceError


class OutageError(ServiceError):
    """A server cannot be used now, but the same request may succeed later."""


_FREE_SPACE = "free some disk space there and try again; what was stored before is safe"
_CHECK_URL = "check TIGHTSPAN_DATABASE_URL"

# The first row whose words occur in the driver's message applies.
_MENDS: list[tuple[tuple[str, ...], type[ServiceError], str]] = [
    (("disk is full", "no space left", "quota exceeded"), OutageError, _FREE_SPACE),
    (("disk i/o error", "file too large"), OutageError, f"the disk may be full: {_FREE_SPACE}"),
    (("database is locked",), OutageError, "another process is writing to it; try again when it is done"),
    (("too many clients", "connection slots"), OutageError, "raise max_connections, or run fewer workers"),
    (("password", "pg_hba.conf"), ServiceError, f"{_CHECK_URL} for the user name and the password"),
    (("certificate", "support ssl"), ServiceError, f"{_CHECK_URL} for sslmode and sslrootcert"),
    (("already exists",), ServiceError, f"Tightspan needs a database of its own; {_CHECK_URL}"),
    (("does not exist", "no such table"), ServiceError, f"create it, or {_CHECK_URL}"),
    (("not a database", "malformed"), ServiceError, f"restore it from a backup, or {_CHECK_URL}"),
    (
        ("unable to open", "readonly", "permission denied", "not a directory", "file exists", "read-only"),
        ServiceError,
        f"make sure that you may write there, or {_CHECK_URL}",
    ),
]


def explain(error: BaseException, location: str) -> ServiceError:
    cause = str(error).strip().partition("\n")[0].rpartition("failed: ")[2]
    problem = f"cannot use the database at {location}: {' '.join(cause.split())}"
    for signs, kind, fix in _MENDS:
        if any(sign in cause.lower() for sign in signs):
            return kind(f"{problem}; {fix}")
    return OutageError(f"{problem}; make sure that it is running, and {_CHECK_URL}")
