"""Finding a batch."""

from dataclasses import dataclass

from sqlalchemy import Connection, select

from tightspan.db.columns import MAX_ID
from tightspan.db.tables import batches
from tightspan.errors import NotFoundError


@dataclass(frozen=True, slots=True)
class Batch:
    """A stored batch."""

    id: int
    name: str
    owner: str | None


def looks_like_id(text: str) -> bool:
    """Whether the text would be taken for a batch's id, and not for its name."""
    return text.isascii() and text.isdigit()


def find_batch(connection: Connection, batch: int | str) -> Batch:
    """The batch with this id or name. No name is made of digits alone, so the two cannot clash."""
    text = str(batch)
    by_id = looks_like_id(text) and len(text) < len(str(MAX_ID))
    match = batches.c.id == int(text) if by_id else batches.c.name == text
    row = connection.execute(select(*batches.c["id", "name", "owner"]).where(match)).first()
    if row is None:
        raise NotFoundError(f"there is no batch {batch!r}; `tightspan status` lists the batches")
    return Batch(*row)
