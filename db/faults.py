"""Turns what a database driver raises into an error that names the fix, and says whether waiting may help.

An error is known by its code: the SQLSTATE for PostgreSQL, the result code for SQLite, or the errno. Only a
failure to connect is known by its words, since libpq keeps the SQLSTATE of that to itself.
"""

import errno

from tightspan.errors import InputError, ServiceError, TightspanError


class OutageError(ServiceError):
    """A server cannot be used now, but the same request may succeed later."""


READ_ONLY = "25006"

_Advice = tuple[type[TightspanError], str]

_CHECK_URL = "check TIGHTSPAN_DATABASE_URL"
_FREE_SPACE = "free some disk space there and try again; what was stored before is safe"
_DOWN: _Advice = OutageError, f"make sure that it is running, and {_CHECK_URL}"
_CROWDED: _Advice = OutageError, "raise max_connections, or run fewer workers"
_LOGIN: _Advice = ServiceError, f"{_CHECK_URL} for the user name and the password"
_MISSING: _Advice = ServiceError, f"create it, or {_CHECK_URL}"
_FOREIGN: _Advice = (
    ServiceError,
    f"Tightspan needs a database of its own, with its tables intact; {_CHECK_URL}",
)
_VIEW_IN_THE_WAY: _Advice = (
    ServiceError,
    "drop your own views of its tables, upgrade, and then base them on run_results, which stays the same",
)

# The first row with a prefix of the error's code applies.
_BY_CODE: list[tuple[tuple[str, ...], _Advice]] = [
    (("22", "54", "SQLITE_TOOBIG"), (InputError, "it refuses this value, so change or split the input")),
    (("53100", "SQLITE_FULL", "ENOSPC", "EDQUOT"), (OutageError, _FREE_SPACE)),
    (("58030", "SQLITE_IOERR", "EFBIG"), (OutageError, f"the disk may be full: {_FREE_SPACE}")),
    (("53300",), _CROWDED),
    (("53", "SQLITE_NOMEM"), (OutageError, "it is short of memory or another resource; try again later")),
    (
        (READ_ONLY,),
        (OutageError, f"it is read-only, as a standby is or one with a full disk; wait, or {_CHECK_URL}"),
    ),
    (("57014",), (OutageError, "if this repeats, raise statement_timeout for Tightspan's role")),
    (
        ("40", "55P03", "SQLITE_BUSY", "SQLITE_LOCKED", "SQLITE_PROTOCOL"),
        (OutageError, "another process is writing to it; try again when it is done"),
    ),
    (("08", "25", "55", "57", "58"), _DOWN),
    (("28",), _LOGIN),
    (("2BP01",), _VIEW_IN_THE_WAY),
    (("3D", "3F"), _MISSING),
    (("42501",), (ServiceError, f"grant this role the right to write Tightspan's tables, or {_CHECK_URL}")),
    (("42", "SQLITE_ERROR"), _FOREIGN),
    (("XX", "SQLITE_NOTADB", "SQLITE_CORRUPT"), (ServiceError, f"restore it from a backup, or {_CHECK_URL}")),
    (
        (
            "SQLITE_CANTOPEN",
            "SQLITE_READONLY",
            "SQLITE_PERM",
            "EACCES",
            "EPERM",
            "EROFS",
            "ENOTDIR",
            "EEXIST",
        ),
        (ServiceError, f"make sure that you may write there, or {_CHECK_URL}"),
    ),
    (("",), (ServiceError, "the server's log may say more")),
]
_BY_WORDS: list[tuple[tuple[str, ...], _Advice]] = [
    (("too many", "connection slots", "max_client_conn"), _CROWDED),
    (("password", "pg_hba.conf", "authentication failed", "no such user"), _LOGIN),
    (("certificate", "support ssl"), (ServiceError, f"{_CHECK_URL} for sslmode and sslrootcert")),
    (("does not exist", "no such database"), _MISSING),
    (("permission denied", "invalid", "unsupported startup"), (ServiceError, _CHECK_URL)),
    (("",), _DOWN),
]


def explain(error: BaseException, location: str) -> TightspanError:
    """The error to raise in place of the driver's. It is an `OutageError` if the fault may pass."""
    cause = " ".join(str(error).strip().partition("\n")[0].rpartition("failed: ")[2].split())
    if cause.startswith("error in view"):  # SQLite has no code for this
        kind, fix = _VIEW_IN_THE_WAY
    elif code := _code(error):
        kind, fix = next(advice for prefixes, advice in _BY_CODE if code.startswith(prefixes))
    else:
        kind, fix = next(
            advice for signs, advice in _BY_WORDS if any(sign in cause.lower() for sign in signs)
        )
    return kind(f"cannot use the database at {location}: {cause}; {fix}")


def _code(error: BaseException) -> str | None:
    if isinstance(error, OSError):
        return errno.errorcode.get(error.errno or 0)
    return getattr(error, "sqlstate", None) or getattr(error, "sqlite_errorname", None)
