"""`tightspan token`"""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from tightspan.cli.batches import database_settings, local_time, parse_duration
from tightspan.cli.options import Json
from tightspan.cli.output import note, print_json, print_json_list, say
from tightspan.cli.table import print_table
from tightspan.records import Role, Token
from tightspan.report.export import jsonable

if TYPE_CHECKING:
    from tightspan.client.shared import SharedClient

Name = Annotated[str, typer.Argument(metavar="NAME", help="The token's name, which owns what it submits.")]
RoleOption = Annotated[
    Role,
    typer.Option(
        "--role", help="A viewer reads. A user also submits, and changes their own batches; an admin any."
    ),
]
Expires = Annotated[
    str | None,
    typer.Option("--expires", metavar="TIME", help="How long it lasts, such as 90d. By default for ever."),
]

app = typer.Typer(no_args_is_help=True)


@app.callback()
def token() -> None:
    """Make, list and revoke the server's tokens.

    These commands work on the server's database, and never through the server.

    \b
    Examples:
      tightspan token create ada --role admin
      tightspan token revoke ada
    """


@app.command()
def create(name: Name, role: RoleOption = "user", expires: Expires = None, as_json: Json = False) -> None:
    """Make a token, and print it once.

    From the first token on, the server asks every caller for one. A name that has expired or was revoked may
    be used again, and keeps its batches.

    \b
    Examples:
      tightspan token create nightly --role user --expires 90d
    """
    client = _client()
    seconds = None if expires is None else parse_duration(expires, "--expires").total_seconds()
    secret = client.create_token(name, role, seconds)
    if as_json:
        print_json({"token": secret, "name": name, "role": role})
    else:
        print(secret)
        location = client.transport.services.database.location
        note(f"Keep this token, since it cannot be shown again. It is for the server on {location}.")


@app.command("list")
def list_tokens(as_json: Json = False) -> None:
    """List the tokens, without their secrets.

    \b
    Examples:
      tightspan token list
    """
    tokens = _client().tokens()
    if as_json:
        print_json_list(jsonable(asdict(token)) for token in tokens)
    elif tokens:
        print_table(["name", "role", "state", "created", "expires"], map(_cells, tokens))
    else:
        say("There are no tokens yet; `tightspan token create NAME` makes one.")


@app.command()
def revoke(name: Name, as_json: Json = False) -> None:
    """Refuse a token from now on.

    Its batches stay. Revoking the last token does not open the server.

    \b
    Examples:
      tightspan token revoke nightly
    """
    _client().revoke_token(name)
    if as_json:
        print_json({"revoked": name})
    else:
        say(f"Revoked the token {name}.")


def _client() -> "SharedClient":
    from tightspan.client.database_transport import DatabaseTransport, Services
    from tightspan.client.shared import SharedClient

    return SharedClient(DatabaseTransport(Services(database_settings("token"))))


def _cells(token: Token) -> tuple[str, ...]:
    state = "active" if token.is_active else "revoked" if token.revoked_at else "expired"
    expires = local_time(token.expires_at) if token.expires_at else "never"
    return token.name, token.role, state, local_time(token.created_at), expires
