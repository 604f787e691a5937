"""Telling the operator's one URL when a batch ends, with the headers of the Standard Webhooks convention."""

import base64
import hmac
import time
from http.client import HTTPException
from threading import Event
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from tightspan.db import notices
from tightspan.db.database import Database
from tightspan.errors import InputError, ServiceError
from tightspan.version import __version__
from tightspan.worker.log import log, warn_rarely
from tightspan.worker.settings import Settings

TIMEOUT_SECONDS = 5

_POLL_SECONDS = 1
_HOLD_SECONDS = 30
_LONGEST_WAIT_SECONDS = 600
_ENCODED_SECRET = "whsec_"


class Webhook:
    """Delivers each notice at least once. Any number of processes may do so at the same time.

    Making one checks the settings. The URL may hold a secret, so only its `host` is ever shown.
    """

    def __init__(self, settings: Settings, database: Database) -> None:
        self.host = _host(settings.webhook_url)
        self._url, self._key, self._database = settings.webhook_url, _key(settings.webhook_secret), database

    def run(self, until: Event) -> None:
        """Deliver through any outage, and once more after the event is set."""
        is_last = False
        while not is_last:
            is_last = until.wait(_POLL_SECONDS)
            try:
                self.deliver_due()
            except ServiceError as error:
                warn_rarely(f"trying again: {error}")

    def deliver_due(self) -> None:
        """Send the notices that are due, until none is left or the receiver fails."""
        while self._anything_to_tell():
            with self._database.write() as connection:
                notices.notice_ended_batches(connection)
                notice = notices.take_notice(connection, _HOLD_SECONDS)
            if notice is None or not self._deliver(notice):
                return

    def _anything_to_tell(self) -> bool:
        with self._database.read() as connection:
            return notices.anything_to_tell(connection)

    def _deliver(self, notice: notices.Notice) -> bool:
        try:
            self._post(notice)
        except (OSError, HTTPException) as error:
            seconds = min(2 ** (notice.tries - 1), _LONGEST_WAIT_SECONDS)
            log.warning("the webhook at %s failed, and is due again in %d s: %s", self.host, seconds, error)
            with self._database.write() as connection:
                notices.postpone_notice(connection, notice, seconds)
            return False
        with self._database.write() as connection:
            notices.remove_notice(connection, notice)
        return True

    def _post(self, notice: notices.Notice) -> None:
        now = str(int(time.time()))
        signature = hmac.digest(self._key, f"{notice.id}.{now}.{notice.body}".encode(), "sha256")
        headers = {
            "Content-Type": "application/json",
            "User-Agent": f"tightspan/{__version__}",
            "Webhook-Id": notice.id,
            "Webhook-Timestamp": now,
            "Webhook-Signature": f"v1,{base64.b64encode(signature).decode()}",
        }
        request = Request(self._url, notice.body.encode(), headers)
        build_opener(_NoRedirects).open(request, timeout=TIMEOUT_SECONDS).close()


class _NoRedirects(HTTPRedirectHandler):
    """A redirect counts as a failure. Following it would drop the body, or send it somewhere else."""

    def redirect_request(self, *_: object) -> None:
        return None


def _host(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_plain = url.isascii() and url.isprintable() and " " not in url and "@" not in parts.netloc
        if is_plain and parts.scheme in ("http", "https") and parts.port != 0 and parts.hostname:
            return parts.hostname.encode("idna").decode()
    except ValueError:
        pass
    raise InputError(
        "TIGHTSPAN_WEBHOOK_URL cannot be used; give a URL such as https://HOST/PATH, in ASCII, with no "
        "spaces and no user name"
    )


def _key(secret: str) -> bytes:
    encoded = secret.removeprefix(_ENCODED_SECRET)
    try:
        key = secret.encode() if encoded == secret else base64.b64decode(f"{encoded}==")
    except ValueError:
        key = b""
    if not key:
        raise InputError(
            "the webhook needs a secret to sign with; set TIGHTSPAN_WEBHOOK_SECRET to a long random text, or "
            f"to {_ENCODED_SECRET} and a key in base64"
        )
    return key
