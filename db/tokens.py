"""Access tokens. Only a digest of each is stored, and no row is ever removed."""

import hashlib
import math
import secrets
from typing import get_args

from sqlalchemy import Connection, and_, exists, func, or_, select, update

from tightspan.db.columns import NOW, Clock, upsert
from tightspan.db.tables import tokens
from tightspan.errors import ConflictError, InputError, NotFoundError
from tightspan.records import Role, Token

_PREFIX = "tsp_"
_MAX_NAME_LENGTH = 100
_LONGEST_LIFE_SECONDS = 100 * 365 * 86_400

_IS_VALID = and_(tokens.c.revoked_at.is_(None), or_(tokens.c.expires_at.is_(None), tokens.c.expires_at > NOW))
_TOKENS = select(
    *tokens.c["name", "role", "created_at", "expires_at", "revoked_at"], _IS_VALID.label("is_active")
)


def create_token(connection: Connection, name: str, role: Role, seconds: float | None = None) -> str:
    """Returns the secret of a token that lasts so long, or for ever.

    It may take the name of one that has expired or was revoked, and then owns the same batches.
    """
    if not (name.isprintable() and name == name.strip() and 1 <= len(name) <= _MAX_NAME_LENGTH):
        raise InputError(
            f"give the token a name of 1 to {_MAX_NAME_LENGTH} printable characters, with no outer spaces"
        )
    if role not in get_args(Role):
        raise InputError(f"there is no role {role!r}; use {', '.join(get_args(Role))}")
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"the token would last {seconds} seconds; give a finite time above 0")
    secret = _PREFIX + secrets.token_urlsafe(32)
    expires_at = None if seconds is None else Clock(min(seconds, _LONGEST_LIFE_SECONDS))
    row = {"digest": _digest(secret), "role": role, "created_at": NOW, "expires_at": expires_at}
    creating = upsert(connection, tokens).values(name=name, **row)
    replacing = creating.on_conflict_do_update(
        index_elements=["name"], set_={**row, "revoked_at": None}, where=~_IS_VALID
    )
    if connection.scalar(replacing.returning(tokens.c.name)) is None:
        raise ConflictError(
            f"there is already a token called {name!r}; choose another name, or revoke it first"
        )
    return secret


def list_tokens(connection: Connection) -> list[Token]:
    """Every token by name, including those that have expired or were revoked."""
    return [Token(**row._asdict()) for row in connection.execute(_TOKENS.order_by(tokens.c.name))]


def revoke_token(connection: Connection, name: str) -> None:
    """The token is refused from the next request on."""
    revoking = update(tokens).where(tokens.c.name == name)
    if not connection.execute(revoking.values(revoked_at=func.coalesce(tokens.c.revoked_at, NOW))).rowcount:
        raise NotFoundError(f"there is no token called {name!r}; `tightspan token list` lists them")


def authenticate(connection: Connection, secret: str) -> Token | None:
    """The token with this secret, if it is valid now."""
    row = connection.execute(_TOKENS.where(tokens.c.digest == _digest(secret), _IS_VALID)).first()
    return None if row is None else Token(**row._asdict())


def any_token_made(connection: Connection) -> bool:
    """Whether a token was ever made. Once true it stays so, so that revoking the last opens no server."""
    return bool(connection.scalar(select(exists().select_from(tokens))))


def _digest(secret: str) -> str:
    """A secret has 256 random bits, so it needs neither a salt nor a slow hash."""
    return hashlib.sha256(secret.encode(errors="backslashreplace")).hexdigest()
