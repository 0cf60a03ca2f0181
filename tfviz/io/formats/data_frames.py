"""Excel workbooks and Parquet files, through pandas."""

import csv
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io import in_memory, limits
from tfviz.io.options import ReadOptions
from tfviz.io.source import File
from tfviz.io.tables import names
from tfviz.io.tables.sheet import Sheet, choose, parsing
from tfviz.io.text import delimited, keywords
from tfviz.io.text.decoding import Text


def read(file: File, options: ReadOptions) -> Sheet | None:
    if file.head.startswith(b"PAR1"):
        return _parquet(file)
    if not file.head.startswith(b"PK\x03\x04"):
        return None
    with parsing("zip"), file.open() as stream, zipfile.ZipFile(stream) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return None
        limits.check_bytes(sum(member.file_size for member in archive.infolist()))
    return _workbook(file, options)


def _parquet(file: File) -> Sheet:
    from pyarrow import parquet

    with parsing("Parquet"), file.open() as stream:
        opened = parquet.ParquetFile(stream)
        about = opened.metadata
        limits.check_points(about.num_rows)
        limits.check_columns(about.num_columns)
        parts = (
            about.row_group(g).column(c)
            for g in range(about.num_row_groups)
            for c in range(about.num_columns)
        )
        limits.check_bytes(sum(max(8 * part.num_values, part.total_uncompressed_size) for part in parts))
        table = opened.read(use_threads=False)
        leaves = [
            leaf
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not name.startswith("__index_level")
            for leaf in _leaves((name,), column.combine_chunks())
        ]
        return in_memory.from_columns(_one_nest(leaves), "Parquet")


def _leaves(path: tuple[str, ...], column: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Each field of a record, or of a list of records, as a column of values or of lists."""
    import pyarrow as pa

    item = getattr(column.type, "value_type", None) if pa.types.is_nested(column.type) else None
    if pa.types.is_struct(column.type):
        for field, values in zip(column.type, column.flatten(), strict=True):
            yield from _leaves((*path, field.name), values)
    elif item is not None and pa.types.is_struct(item):
        offsets = np.append(0, np.cumsum(column.value_lengths().fill_null(0).to_numpy()))
        for field, values in zip(item, column.flatten().flatten(), strict=True):
            yield from _leaves((*path, field.name), pa.LargeListArray.from_arrays(offsets, values))
    elif not pa.types.is_nested(item or column.type) and "binary" not in str(column.type):
        yield path, column


def _one_nest(leaves: list[tuple[tuple[str, ...], Any]]) -> dict[str, Any]:
    """Catalogues nest each object's curves in its row. The fullest is kept, beside the plain columns."""
    from pyarrow.types import is_nested

    nests: dict[tuple[str, ...], dict[str, Any]] = defaultdict(dict)
    columns: dict[str, Any] = {}
    for path, column in leaves:
        if is_nested(column.type):
            nests[path[:-1]][path[-1]] = column
        else:
            columns[".".join(path) if path[-1] in columns else path[-1]] = column

    def merit(nest: dict[str, Any]) -> tuple[int, int]:
        return names.recognised(list(nest)), max(len(column.flatten()) for column in nest.values())

    labels = {name: column for name, column in columns.items() if names.key(name) in names.TARGETS}
    columns |= max(nests.values(), key=merit, default={}) | labels
    return {name: _plain(column.to_pandas()) for name, column in columns.items()}


def _plain(column: Any) -> Any:
    if getattr(column.dtype, "tz", None) is not None:
        column = column.dt.tz_convert("UTC").dt.tz_localize(None)
    return column.to_numpy()


def _workbook(file: File, options: ReadOptions) -> Sheet:
    """Each worksheet is read as the text that it shows, since people lay both out in the same ways."""
    import pandas as pd

    found: dict[str, Sheet] = {}
    refusal = InputError("The workbook holds no table.")
    with parsing("Excel"), file.open() as stream, pd.ExcelFile(stream, engine="openpyxl") as book:
        for page in book.book.worksheets:
            limits.check_bytes(8 * (page.max_row or 0) * min(page.max_column or 0, limits.MAX_COLUMNS))
            frame = book.parse(page.title, header=None, dtype=object, na_filter=False)
            try:
                found[page.title] = _as_text(frame.loc[:, (frame != "").any()], file.name)
            except InputError as error:
                refusal = error
    if not found:
        raise refusal
    likeliest = max(found, key=lambda title: names.recognised(list(found[title].columns)))
    if len(found) == 1 or options.target not in (None, *found):
        return found[likeliest]
    choice = choose("target", list(found), options.target, likeliest)
    found[choice.value].record(choice)
    return found[choice.value]


def _as_text(frame: Any, name: str) -> Sheet:
    lines = io.StringIO()
    csv.writer(lines, delimiter="\t", lineterminator="\n").writerows(frame.itertuples(index=False))
    content = lines.getvalue().encode(errors="replace")
    sheet = delimited.read(Text(File(name, len(content), content[:4096], in_memory=content)))
    sheet.format = "Excel workbook"
    keywords.describe(sheet, name)
    return sheet
