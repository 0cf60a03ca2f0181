"""NumPy's npz and npy files. Arrays of Python objects are never loaded, as that means unpickling."""

import math
import zipfile
from collections import Counter
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tfviz.errors import InputError
from tfviz.io import in_memory, limits
from tfviz.io.source import File
from tfviz.io.tables.sheet import Sheet, listing, parsing


def read(file: File) -> Sheet | None:
    if not file.head.startswith((b"PK\x03\x04", b"PK\x05\x06", b"\x93NUMPY")):
        return None
    with parsing("NumPy or zip"), file.open() as stream:
        arrays = _archive(stream) if file.head.startswith(b"PK") else {"arr_0": _array(stream)}
        loaded = {name: array for name, array in arrays.items() if array is not None}
        pickled = listing([name for name in arrays if name not in loaded])
        if pickled and not any(array.size > 1 for array in loaded.values()):
            raise InputError(f"The arrays ({pickled}) hold Python objects, which are never unpickled.")
        sheet = _sheet(loaded)
    sheet.format = "npz" if file.head.startswith(b"PK") else "npy"
    if pickled:
        sheet.notes.append(f"Python objects are never unpickled, so these are not read: {pickled}.")
    return sheet


def _archive(stream: IO[bytes]) -> dict[str, NDArray[Any] | None]:
    with zipfile.ZipFile(stream) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            if any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
                raise InputError("This spreadsheet is of a kind that is not read. Save it as .xlsx or CSV.")
            raise InputError("This is a zip archive with no NumPy arrays in it. Unpack it first.")
        limits.check_bytes(sum(member.file_size for member in members))
        limits.check_columns(len(members))
        arrays = {}
        for member in members:
            with archive.open(member) as packed:
                arrays[member.filename.removesuffix(".npy")] = _array(packed)
        return arrays


def _array(stream: IO[bytes]) -> NDArray[Any] | None:
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    )
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return None
    limits.check_points(max(shape, default=1))
    limits.check_bytes(math.prod(shape) * dtype.itemsize)
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)


def _sheet(arrays: dict[str, NDArray[Any]]) -> Sheet:
    columns = {name: array.squeeze() for name, array in arrays.items() if array.size > 1}
    if not columns:
        raise InputError("The file holds no array with more than one value.")
    first = next(iter(columns.values()))
    if len(columns) == 1 and first.dtype.names:
        return in_memory.to_sheet(first)
    has_names = not all(name.startswith("arr_") for name in columns)
    if len(columns) == 1 and first.ndim == 2:
        limits.check_columns(min(first.shape))
        rows = first if len(first) < first.shape[1] else first.T
        columns, has_names = {f"column {place}": row for place, row in enumerate(rows, 1)}, False
    lengths = Counter(len(array) for array in columns.values() if array.ndim == 1)
    length, agreeing = max(lengths.items(), key=lambda item: item[::-1], default=(0, 0))
    kept = (
        {name: array for name, array in columns.items() if array.shape == (length,)}
        if agreeing > 1
        else columns
    )
    sheet = in_memory.from_columns(kept, "npz")
    sheet.has_names = has_names
    if len(kept) < len(columns):
        sheet.notes.append(
            f"Arrays of another shape are not read: {listing([n for n in columns if n not in kept])}."
        )
    in_memory.describe(
        sheet, {name.upper(): array.item() for name, array in arrays.items() if array.size == 1}
    )
    return sheet
