"""One product's bytes, given only once they are known to be whole."""

import io
import json
import warnings

from tfviz.errors import InputError
from tfviz.io.archives.connection import ArchiveError, CutOff, asking
from tfviz.io.archives.listing import Product
from tfviz.types import Progress

MOST_BYTES = 200_000_000

_CHUNK = 1 << 16
_NOT_FOUND = 404


def content_of(product: Product, progress: Progress) -> bytes:
    try:
        return _whole(product, progress)
    except ArchiveError as error:
        if error.status == _NOT_FOUND:
            raise ArchiveError(f"{product.archive} has no {product.part} of {product.target}.") from None
        raise ArchiveError(f"{product.target}, {product.part}, was not downloaded. {error}") from error


def _whole(product: Product, progress: Progress) -> bytes:
    with asking(product.archive, progress) as line, line.session.get(product.url, stream=True) as response:
        # A length counts the bytes as they travel, which may be compressed.
        stated = None if "Content-Encoding" in response.headers else response.headers.get("Content-Length")
        expected, content = int(stated or product.size or 0), bytearray()
        for chunk in response.iter_content(_CHUNK):
            content += chunk
            if max(expected, len(content)) > MOST_BYTES:
                raise InputError(f"{product.target}, {product.part}, is over {MOST_BYTES / 1e6:g} MB.")
            progress("Downloading", min(len(content) / expected, 1.0) if expected else 0.0)
        (_check_detections if product.mission == "ZTF" else _check_fits)(bytes(content))
        if len(content) < expected:
            raise CutOff
        return bytes(content)


def _check_fits(content: bytes) -> None:
    from astropy.io import fits

    if not content.startswith(b"SIMPLE  ="):
        raise ValueError("not FITS")
    try:
        with warnings.catch_warnings(action="ignore"), fits.open(io.BytesIO(content)) as units:
            last, count = units[-1].fileinfo(), len(units)
    except OSError:
        raise CutOff from None
    rest = content[last["datLoc"] + last["datSpan"] :]
    if count < 2 or len(content) < last["datLoc"] + last["datSpan"] or rest.strip(b"\0 "):
        raise CutOff


def _check_detections(content: bytes) -> None:
    detections = json.loads(content)
    if detections == []:
        raise ArchiveError("There are no detections.", _NOT_FOUND)
    if not all({"mjd", "magpsf"} <= set(one) for one in detections) or not isinstance(detections, list):
        raise ValueError("not detections")
