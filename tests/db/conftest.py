import pytest

from tightspan.db.database import Database


@pytest.fixture
def do(database_url):
    """Calls a function of a connection in a transaction of its own."""
    database = Database(database_url)

    def transact(function, *arguments, **keywords):
        with database.write() as connection:
            return function(connection, *arguments, **keywords)

    return transact
