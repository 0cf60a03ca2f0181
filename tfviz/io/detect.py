"""The one detector: a file goes to the reader that its content calls for."""

from tfviz.errors import InputError
from tfviz.io import fits, registry
from tfviz.io.formats import data_frames, numpy_files
from tfviz.io.options import ReadOptions
from tfviz.io.source import File
from tfviz.io.tables import arrays, dates
from tfviz.io.tables.guessing import bins
from tfviz.io.tables.sheet import Sheet
from tfviz.io.text import delimited, keywords
from tfviz.io.text.decoding import Text


def read_sheet(file: File, options: ReadOptions) -> Sheet:
    return recognised(_read(file, options), file.name, options)


def recognised(sheet: Sheet, name: str, options: ReadOptions) -> Sheet:
    """The sheet with a row for each point, and with what its survey's conventions add."""
    sheet = arrays.unpack(sheet, options)
    sheet.file = name
    dates.settle(sheet)
    if sheet.y is None and len(sheet):
        any(amend(sheet, name) for amend in registry.SURVEYS)
        bins.add_middles(sheet)
    return sheet


def _read(file: File, options: ReadOptions) -> Sheet:
    if file.head.startswith(b"SIMPLE  ="):
        with fits.opened(file) as opened:
            for read_fits in registry.FITS_READERS:
                if (sheet := read_fits(opened, options)) is not None:
                    return sheet
        raise InputError("This FITS file holds an image or cube, or nothing: no 1-D spectrum and no table.")
    if (sheet := data_frames.read(file, options)) is not None:
        return sheet
    if (sheet := numpy_files.read(file)) is not None:
        return sheet
    text = Text(file)
    sheet = _read_text(text, options)
    keywords.describe(sheet, file.name)
    return sheet


def _read_text(text: Text, options: ReadOptions) -> Sheet:
    for read_text in registry.TEXT_READERS:
        if (sheet := read_text(text, options)) is not None:
            return sheet
    return delimited.read(text, options.decimal_mark)
