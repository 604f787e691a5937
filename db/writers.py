"""Marks the transactions that will write, which both databases begin differently from those that read."""

from sqlalchemy import Connection, Engine

_OPTION = "tightspan_writes"


def for_writing(engine: Engine) -> Engine:
    """The same engine and connections, with every transaction marked."""
    return engine.execution_options(**{_OPTION: True})


def will_write(connection: Connection) -> bool:
    """Whether the connection came from an engine `for_writing`."""
    return _OPTION in connection.get_execution_options()
