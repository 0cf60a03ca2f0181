"""The one way out to the archives: every request has a time limit, can be cancelled, and fails in words."""

import contextlib
import http.client
import os
import time
from collections.abc import Iterator
from typing import Any

import requests

from tfviz.errors import Cancelled, InputError
from tfviz.io.archives import INSTALL, has_clients
from tfviz.types import Progress

PATIENCE = 60.0  # seconds of silence from a server
LONGEST_QUESTION = 300.0  # seconds, for all the pages of one answer
MIRROR = "TFVIZ_ARCHIVE_MIRROR"


class ArchiveError(InputError):
    """An archive gave no usable answer. `status` is that of HTTP, if it refused."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class CutOff(Exception):
    """A download ended early."""


def routed(url: str) -> str:
    """With a mirror, https://HOST/PATH is asked of MIRROR/HOST/PATH."""
    mirror = os.environ.get(MIRROR, "").rstrip("/")
    return url if not mirror or url.startswith(f"{mirror}/") else f"{mirror}/{url.partition('://')[2]}"


def plain_text(value: object) -> str:
    """A server's word, made fit to print."""
    return "".join(filter(str.isprintable, str(value))).strip()[:40]


class Line(requests.adapters.HTTPAdapter):
    """Carries one question to one archive. astroquery alone would wait for ever, and cannot be stopped."""

    def __init__(self, stage: str, progress: Progress) -> None:
        super().__init__()
        self._stage, self._progress = stage, progress
        self._deadline = time.monotonic() + LONGEST_QUESTION
        self.session = requests.Session()
        self._carry(self.session)

    def client(self, client: Any) -> Any:
        """One of astroquery's, with its requests sent this way."""
        self._carry(client._session)
        return client

    def _carry(self, session: requests.Session) -> None:
        for scheme in ("http://", "https://"):
            session.mount(scheme, self)

    def send(self, request: Any, *arguments: Any, **options: Any) -> requests.Response:
        self._progress(self._stage, 0.0)
        if time.monotonic() > self._deadline:
            raise TimeoutError
        request.url = routed(request.url)
        options["timeout"] = PATIENCE
        response = super().send(request, *arguments, **options)
        if not response.ok:
            response.close()
            response.raise_for_status()
        return response


@contextlib.contextmanager
def asking(archive: str, progress: Progress) -> Iterator[Line]:
    """Within this, any failure to get or to understand an answer is an `ArchiveError`."""
    if not has_clients():
        raise InputError(INSTALL)
    progress(stage := f"Asking {archive}", 0.0)
    line = Line(stage, progress)
    try:
        yield line
    except Exception as error:
        causes = list(_causes(error))
        if own := next((one for one in causes if isinstance(one, Cancelled | InputError)), None):
            raise own from None
        raise _in_words(archive[0].upper() + archive[1:], causes) from error
    finally:
        line.close()


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    """The clients wrap what goes wrong in errors of their own."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _in_words(archive: str, causes: list[BaseException]) -> ArchiveError:
    def first(*kinds: type) -> Any:
        return next((one for one in causes if isinstance(one, kinds)), None)

    if refusal := first(requests.HTTPError):
        status = refusal.response.status_code
        return ArchiveError(f"{archive} answered with an error (HTTP {status}). Try again later.", status)
    if first(TimeoutError, requests.Timeout):
        return ArchiveError(f"{archive} took too long to answer. Try again later.")
    if first(CutOff, http.client.IncompleteRead, requests.exceptions.ChunkedEncodingError):
        return ArchiveError(f"{archive} broke off before the end of its answer. Try again.")
    if first(requests.exceptions.SSLError):
        return ArchiveError(f"{archive} cannot be reached securely: its certificate was not accepted.")
    if first(ConnectionError, requests.ConnectionError):
        return ArchiveError(f"{archive} cannot be reached. Is this computer online?")
    return ArchiveError(f"{archive} sent something other than what was asked for. It may be out of service.")
