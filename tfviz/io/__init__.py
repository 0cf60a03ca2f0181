"""Readers and writers."""

from tfviz.io.limits import MAX_BYTES, MAX_POINTS, MAX_UPLOAD_BYTES
from tfviz.io.options import ReadOptions
from tfviz.io.reading import read
from tfviz.io.registry import SUFFIXES
from tfviz.io.source import Upload
from tfviz.io.tables.sheet import NeedsColumns

__all__ = [
    "MAX_BYTES",
    "MAX_POINTS",
    "MAX_UPLOAD_BYTES",
    "SUFFIXES",
    "NeedsColumns",
    "ReadOptions",
    "Upload",
    "read",
]
