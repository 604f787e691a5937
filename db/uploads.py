"""Files that came over HTTP. They are kept with their batch, so that a plan can be written back into them."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterable, Mapping

from sqlalchemy import Connection, delete, select

from tightspan.db.columns import NOW, Clock, has_id, upsert
from tightspan.db.tables import batches, runs, uploads
from tightspan.errors import NotFoundError
from tightspan.records import Source

_UNUSED_SECONDS = 86_400
_NAMES = "names.json"


def store_upload(connection: Connection, files: Mapping[str, bytes]) -> str:
    """Keep these files, by name, for a day and then for as long as a batch uses them. Returns their id."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        # The entries are numbered, since ZIP alters some names, and have no date, so equal files get one id.
        for entry, content in (_NAMES, json.dumps(list(files)).encode()), *enumerate(files.values()):
            archive.writestr(zipfile.ZipInfo(str(entry)), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    digest = hashlib.sha256(buffer.getbuffer()).hexdigest()
    adding = upsert(connection, uploads).values(digest=digest, archive=buffer.getvalue(), stored_at=NOW)
    connection.execute(adding.on_conflict_do_update(index_elements=["digest"], set_={"stored_at": NOW}))
    delete_unused_uploads(connection)
    return digest


def load_upload(connection: Connection, upload: str) -> dict[str, bytes]:
    """The files that were stored under this id, in their order."""
    stored = (
        upload.isascii()
        and upload.isalnum()
        and connection.scalar(select(uploads.c.archive).where(uploads.c.digest == upload))
    )
    if not stored:
        raise NotFoundError("these files are no longer stored; upload them again")
    with zipfile.ZipFile(io.BytesIO(stored)) as archive:
        return {name: archive.read(str(at)) for at, name in enumerate(json.loads(archive.read(_NAMES)))}


def source_of(connection: Connection, run: int) -> Source | None:
    """Where the run's instance came from, or None if that was no upload."""
    query = select(batches.c.upload, runs.c.source_file, batches.c.reading).select_from(runs.join(batches))
    row = connection.execute(query.where(has_id(runs.c.id, run), batches.c.upload.is_not(None))).first()
    return None if row is None else Source(row.upload, row.source_file, json.loads(row.reading or "{}"))


def delete_unused_uploads(connection: Connection, released: Iterable[str] = ()) -> None:
    """Remove the uploads that no batch uses, if they are old or were `released` by a deleted batch."""
    in_use = select(batches.c.upload).where(batches.c.upload.is_not(None))
    is_due = (uploads.c.stored_at < Clock(-_UNUSED_SECONDS)) | uploads.c.digest.in_(list(released))
    connection.execute(delete(uploads).where(is_due, uploads.c.digest.not_in(in_use)))
