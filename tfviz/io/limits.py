"""How much is read. Each limit is checked before the memory is spent."""

from tfviz.errors import InputError

MAX_POINTS = 5_000_000
MAX_BYTES = 1 << 30  # after decompression
MAX_UPLOAD_BYTES = 200_000_000
MAX_COLUMNS = 2_000

_most_bytes = MAX_BYTES


def restrict_bytes(count: int) -> None:
    """Lower the limit on uncompressed data for this whole process, as a server shared by many must."""
    global _most_bytes
    _most_bytes = min(count, MAX_BYTES)


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            f"There are more points than the limit of {MAX_POINTS:,}. Bin the data, or split them."
        )


def check_bytes(count: int) -> None:
    if count > _most_bytes:
        limit = "1 GiB" if _most_bytes == MAX_BYTES else f"{_most_bytes / 1e6:g} MB"
        raise InputError(f"The data are larger than the limit of {limit}, uncompressed.")


def check_upload(count: int) -> None:
    if count > MAX_UPLOAD_BYTES:
        raise InputError(
            f"The upload is larger than the limit of {MAX_UPLOAD_BYTES / 1e6:g} MB. Open it by its path."
        )


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"There are more columns than the limit of {MAX_COLUMNS:,}. Each point needs a row of its own."
        )
