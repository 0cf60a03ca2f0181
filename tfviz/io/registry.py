"""Every format, in the order in which it is tried. A reader returns None for a file that is not its own."""

from collections.abc import Callable

from tfviz.io.fits import Fits
from tfviz.io.formats import fits_table, kepler, sdss
from tfviz.io.options import ReadOptions
from tfviz.io.sheet import Sheet
from tfviz.io.text import Text

FITS_READERS: tuple[Callable[[Fits, ReadOptions], Sheet | None], ...] = (
    sdss.read_spec,
    sdss.read_spspec,
    kepler.read,
    fits_table.read,
    fits_table.read_any,
)

# Text that is more than a plain table.
TEXT_READERS: tuple[Callable[[Text, ReadOptions], Sheet | None], ...] = ()

# Surveys known by their columns, whatever kind of file holds them. Each amends the sheet, and says if it did.
SURVEYS: tuple[Callable[[Sheet, str], bool], ...] = ()

_TABLES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".data",
    ".ascii",
    ".asc",
    ".ecsv",
    ".tbl",
    ".ipac",
    ".list",
    ".lc",
)
_PLAIN = (
    ".fits",
    ".fit",
    ".fts",
    ".fz",
    ".json",
    ".xml",
    ".vot",
    ".votable",
    ".npz",
    ".npy",
    ".flm",
    *_TABLES,
)
# In lower case. Files are told apart by content: these only say which files of a folder are worth trying.
SUFFIXES = (*_PLAIN, ".gz", ".bz2", ".xz")
