"""IRAF's multispec coordinates: a dispersion function for each line of an image."""

import re
from collections.abc import Iterator
from itertools import count, islice, takewhile
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from tfviz.errors import InputError
from tfviz.io.fits import Fits
from tfviz.types import Floats

_CARD_WIDTH = 68


class Line(NamedTuple):
    aperture: int
    beam: int  # the order, in an echelle spectrum
    wavelengths: Floats  # NaN beyond the valid pixels


def attributes(header: Any, axis: int) -> str:
    """The WAT cards of an axis, joined. FITS drops the trailing spaces that set their numbers apart."""
    cards = dict(header[f"WAT{axis}*"].items())
    keys = takewhile(cards.__contains__, (f"WAT{axis}{'_' * (n < 1000)}{n:03d}" for n in count(1)))
    return "".join(str(cards[key]).ljust(_CARD_WIDTH) for key in keys)


def lines(fits: Fits, hdu: Any) -> list[Line]:
    described = dict(re.findall(r'spec(\d+)\s*=\s*"([^"]*)"', attributes(hdu.header, 2)))

    def physical(axis: int, length: int) -> Floats:
        shift, scale = fits.number(f"LTV{axis}", hdu=hdu), fits.number(f"LTM{axis}_{axis}", hdu=hdu)
        return (np.arange(1.0, length + 1) - (shift or 0)) / (scale or 1)

    numbers = np.round(physical(2, hdu.shape[-2] if len(hdu.shape) > 1 else 1)).astype(int)
    mapping = fits.text("WAXMAP01", hdu=hdu).split()
    if len(mapping) >= 4 and mapping[2] == "0":  # one line cut from a larger image
        numbers = np.array([int(mapping[3]) + 1])
    if len(described) == len(numbers) and not all(str(number) in described for number in numbers):
        numbers = np.array(list(described))
    if missing := [number for number in numbers if str(number) not in described]:
        raise InputError(f"The multispec header has no wavelengths for line {missing[0]}.")
    pixels = physical(1, hdu.shape[-1])
    return [_line(described[str(number)], pixels) for number in numbers]


def _line(description: str, pixels: Floats) -> Line:
    fields = [float(field) for field in description.upper().replace("INDEF", "NAN").replace("D", "E").split()]
    aperture, beam, sampling, start, step, valid, redshift = (*fields, 0.0)[:7]
    if sampling < 0:
        raise InputError("The spectrum has no wavelength calibration.")
    # Some writers leave out the Doppler factor.
    redshift = 0.0 if len(fields) == 8 else redshift
    if sampling == 2:
        values = np.sum(list(_functions(iter(fields[9:]), pixels)), axis=0)
    else:
        values = start + step * (pixels - 1)
        # IRAF's tasks write a logarithmic grid as wavelengths, or as their logarithms.
        if sampling == 1 and start > 20:
            values = start * (1 + step * (valid - 1) / start) ** ((pixels - 1) / (valid - 1))
        elif sampling == 1:
            values = 10**values
    return Line(int(aperture), int(beam), np.where(pixels < valid + 0.5, values / (1 + redshift), np.nan))


def _functions(fields: Iterator[float], pixels: Floats) -> Iterator[Floats]:
    def take(length: float) -> Floats:
        values = np.array(list(islice(fields, int(length))))
        if len(values) != length:
            raise InputError("A dispersion function in the multispec header is cut short.")
        return values

    for weight in fields:
        offset, kind, size = take(3)
        if kind in (1, 2):
            first, last = take(2)
            evaluate = chebyshev.chebval if kind == 1 else legendre.legval
            values = evaluate((2 * pixels - first - last) / (last - first), take(size))
        elif kind in (3, 4):
            first, last = take(2)
            values = _spline(
                (pixels - first) / (last - first) * size, take(size + (3 if kind == 3 else 1)), int(size)
            )
        elif kind == 5:
            values = np.interp(pixels, np.arange(1, size + 1), take(size))
        elif kind == 6:
            pairs = take(2 * size + 1)[1:]
            values = np.interp(pixels, pairs[::2], pairs[1::2])
        else:
            raise InputError(f"The multispec header has a dispersion function of unknown type {kind:g}.")
        yield weight * (offset + values)


def _spline(position: Floats, coefficients: Floats, pieces: int) -> Floats:
    piece = np.clip(np.floor(position).astype(int), 0, pieces - 1)
    a, b = piece + 1 - position, position - piece
    is_linear = len(coefficients) == pieces + 1
    basis = (a, b) if is_linear else (a**3, 1 + 3 * a * (1 + a * b), 1 + 3 * b * (1 + a * b), b**3)
    return np.sum([coefficients[piece + place] * term for place, term in enumerate(basis)], axis=0)
