"""A spectrum at rest as a template that redrock can scan.

Redrock refuses a template unless it covers every pixel of the data at every redshift. One object's spectrum
does that at its own redshift alone, so it is continued at both ends by a featureless curve.
"""

import math
import re
import zlib
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed
from tfviz.io.export.headers import describe_origin, fits_bytes
from tfviz.types import Floats

REDROCK_LIST = "templates-default.txt"  # names the templates of a folder
# The lowest and highest redshift of each type, and the step in log10(1 + z).
_SCANS = {"GALAXY": (-0.005, 1.7, 2e-4), "QSO": (0.05, 7.0, 5e-4), "STAR": (-0.002, 0.002, 2e-5)}
_OPTICAL = (3_000.0, 11_000.0)  # Angstrom: wider than SDSS, BOSS and DESI
_LEAST_OVERLAP = 0.4  # of the template's length, or of the observed range if that is shorter
_END_SHARE = 0.05  # of the template, whose median sets the level beyond it
_QUASAR_SLOPE = -1.5  # of F_λ against λ, in logarithms
_LYMAN_ALPHA, _LYMAN_LIMIT = 1215.67, 911.8


def redrock_template(
    fit: Compressed, places: Floats, wavelengths: Floats, kind: str | None, provenance: dict[str, Any]
) -> bytes:
    """`fit` at `places`, whose `wavelengths` are at rest and in vacuum.

    A straight line bridges each gap. The extension MEASURED is 0 there, and beyond the ends.
    """
    from astropy.io import fits

    if kind not in _SCANS:
        raise InputError(
            "A redrock template is of a galaxy, quasar or star, and the file states none of these classes: "
            "give object_type."
        )
    logarithms = np.log10(wavelengths)
    span = logarithms[-1] - logarithms[0]
    steps = max(round(span / np.percentile(np.diff(logarithms), 10)), 1)
    step = span / steps
    x = np.interp(np.linspace(logarithms[0], logarithms[-1], steps + 1), logarithms, places)
    is_measured = fit.covers(x)
    flux = np.where(is_measured, fit(x), np.interp(x, places, fit(places)))
    scale = math.sqrt(np.mean(flux**2)) or 1.0

    observed = np.log10([min(_OPTICAL[0], 0.98 * x[0]), max(_OPTICAL[1], 1.02 * x[-1])])
    shifts = _shifts(kind, logarithms, observed, math.log10(x[0]) - logarithms[0])
    beyond = (logarithms[0] - observed[0] + shifts[-1], observed[1] - shifts[0] - logarithms[-1])
    before, after = (max(math.ceil(distance / step), 0) + 1 for distance in beyond)
    grid = logarithms[0] + step * np.arange(-before, steps + 1 + after)
    vector = _continued(flux, 10**grid, before, kind) / scale

    # A level and a slope free the continuum. Redrock's `zfind` also fails on a basis of one vector.
    basis = fits.PrimaryHDU(np.array([vector, np.ones(len(grid)), grid - logarithms.mean()]))
    header, about = basis.header, fit.description.metadata
    header.update(EXTNAME="BASIS_VECTORS", CRPIX1=1, CRVAL1=float(grid[0]), CDELT1=float(step), LOGLAM=1)
    header.update(
        RRTYPE=kind,
        RRSUBTYP=_subtype(about.name, vector),
        RRMETHOD="PCA",
        VERSION=f"tfviz-{provenance['template_version']}",
    )
    header["RRIGM"] = ("None", "the sightline's absorption is in the template")
    header["FLUXNORM"] = (scale, "multiply by this for the observed flux")
    describe_origin(header, about, provenance)
    extras: dict[str, Any] = {"MEASURED": np.pad(is_measured, (before, after)).astype(np.uint8)}
    if fit.band is not None:
        band = np.where(is_measured, fit.band_at(x), np.nan) / scale
        extras["BAND"] = np.pad(band, [(0, 0), (before, after)], constant_values=np.nan)
    extras["REDSHIFTS"] = 10**shifts - 1
    return fits_bytes(basis, *(fits.ImageHDU(values, name=name) for name, values in extras.items()))


def _shifts(kind: str, rest: Floats, observed: Floats, own: float) -> Floats:
    """log10(1 + z) over the type's usual range and the object's own, while data would meet the template."""
    lowest, highest, step = _SCANS[kind]
    overlap = _LEAST_OVERLAP * min(rest[-1] - rest[0], observed[1] - observed[0])
    low = max(math.log10(1 + lowest), observed[0] + overlap - rest[-1])
    high = min(math.log10(1 + highest), observed[1] - overlap - rest[0])
    return np.arange(min(low, own - 10 * step), max(high, own + 10 * step) + step, step)


def _continued(flux: Floats, wavelengths: Floats, first: int, kind: str) -> Floats:
    """`flux` starts at row `first` of `wavelengths`. A quasar follows a power law, and others stay level."""
    shape = np.ones(len(wavelengths))
    if kind == "QSO":
        shape = np.maximum(wavelengths, _LYMAN_ALPHA) ** _QUASAR_SLOPE
    rows = slice(first, first + len(flux))
    ratios, count = flux / shape[rows], math.ceil(_END_SHARE * len(flux))
    levels = np.maximum([np.median(ratios[:count]), np.median(ratios[-count:])], 0)
    continued = shape * np.where(np.arange(len(shape)) < first, *levels) * (wavelengths > _LYMAN_LIMIT)
    continued[rows] = flux
    return continued


def _subtype(name: str | None, vector: Floats) -> str:
    """Redrock tells templates apart by type and subtype, and keeps twenty letters of that."""
    letters = re.sub(r"[^A-Z0-9]", "", (name or "").upper())[-13:] or "TFVIZ"
    return f"{letters}_{zlib.crc32(vector.tobytes()) % 16**6:06X}"
