"""Every format, in the order in which it is tried. A reader returns None for a file that is not its own."""

from collections.abc import Callable

from tfviz.io.fits import Fits
from tfviz.io.formats import astropy_tables, fits_table, ipac, json_files
from tfviz.io.formats.light_curves import (
    aavso,
    gaia,
    kepler,
    photometry,
    qdp,
    snana,
    supernovae,
    surveys,
    ztf,
)
from tfviz.io.formats.spectra import desi, eso, image, lamost, picca, sdss, stsci
from tfviz.io.options import ReadOptions
from tfviz.io.tables.sheet import Sheet
from tfviz.io.text.decoding import Text

FITS_READERS: tuple[Callable[[Fits, ReadOptions], Sheet | None], ...] = (
    sdss.read_spec,
    sdss.read_spspec,
    lamost.read,
    desi.read,
    picca.read,
    stsci.read_hst,
    stsci.read_jwst,
    eso.read,
    eso.read_orders,
    kepler.read_cdips,
    kepler.read,
    snana.read_fits,
    fits_table.read,
    image.read,
    fits_table.read_any,
)

# Text that is more than a plain table.
TEXT_READERS: tuple[Callable[[Text, ReadOptions], Sheet | None], ...] = (
    astropy_tables.read_votable,
    astropy_tables.read_text,
    ipac.read,
    qdp.read,
    json_files.read,
    snana.read_text,
    supernovae.read_snoopy,
    supernovae.read_salt2,
    surveys.read_asas,
)

# Surveys known by their columns, whatever kind of file holds them. Each amends the sheet, and says if it did.
SURVEYS: tuple[Callable[[Sheet, str], bool], ...] = (
    gaia.xp,
    gaia.epochs,
    surveys.hat,
    surveys.kepler_eb,
    aavso.download,
    aavso.extended_report,
    aavso.exoplanet_report,
    surveys.asas_sn,
    surveys.atlas,
    surveys.ogle,
    supernovae.sousa,
    ztf.forced,
    ztf.alerts,
    photometry.with_zero_points,
)

_TABLES = "csv tsv txt dat data ascii asc ecsv tbl ipac list lc qdp"
_OTHERS = "fits fit fts fz json xml vot votable npz npy flm xlsx xls parquet"
# In lower case. Files are told apart by content: these only say which files of a folder are worth trying.
SUFFIXES = tuple(f".{suffix}" for suffix in f"{_OTHERS} {_TABLES} gz bz2 xz".split())
