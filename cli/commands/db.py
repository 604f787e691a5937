"""`tightspan db`"""

import typer

from tightspan.cli.batches import database_settings
from tightspan.cli.options import Json
from tightspan.cli.output import print_json, say

app = typer.Typer(no_args_is_help=True)


@app.callback()
def db() -> None:
    """Look after the database.

    \b
    Examples:
      tightspan db upgrade
    """


@app.command()
def upgrade(as_json: Json = False) -> None:
    """Create the tables, or bring them up to date.

    Any command does this on first use. Run it by itself to choose the moment, such as after a backup.

    \b
    Examples:
      tightspan db upgrade
    """
    from tightspan.client.client import Client
    from tightspan.db.schema import REVISIONS

    found, current = Client(database_settings("db upgrade").database_url).upgrade(), REVISIONS[-1]
    if as_json:
        print_json({"previous": found, "schema": current})
    elif found == current:
        say(f"The database is up to date, at schema {current}.")
    else:
        say(
            f"Upgraded the database from schema {found} to {current}."
            if found
            else f"Created schema {current}."
        )
