"""Small files made for the tests, as uploads."""

import io

import numpy as np
from astropy.io import fits

from tfviz.io import Upload, read

N = 60
WAVELENGTH = 4000.5 + 1.25 * np.arange(N)
FLUX = np.round(10 + np.random.default_rng(1).normal(size=N), 4)
SIGMA = np.round(np.random.default_rng(2).uniform(0.5, 1.5, N), 4)
TIME = np.round(2457000.25 + np.cumsum(np.random.default_rng(3).uniform(0.1, 2, N)), 5)


def text(content, name="data.txt", encoding="utf-8"):
    return Upload(name, content.encode(encoding))


def rows(header, *columns, delimiter=","):
    lines = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([*([header] if header else []), *lines, ""])


def read_csv(header, *columns, **options):
    return read(text(rows(header, *columns), "data.csv"), **options)


def with_cards(hdu, cards):
    for key, value in cards.items():
        hdu.header[key.replace("DC_", "DC-")] = value
    return hdu


def primary(data=None, **cards):
    return with_cards(fits.PrimaryHDU(data), cards)


def image(name, data, **cards):
    return with_cards(fits.ImageHDU(np.asarray(data), name=name), cards)


def table(columns, name=None, units=None, **cards):
    from astropy.table import Table

    hdu = fits.BinTableHDU(Table(columns).as_array(), name=name)
    for column, unit in (units or {}).items():
        hdu.columns[column].unit = unit
    return with_cards(hdu, cards)


def fits_file(*hdus, name="data.fits"):
    content = io.BytesIO()
    fits.HDUList(list(hdus)).writeto(content)
    return Upload(name, content.getvalue())


def mission_file(mission, time, flux, quality=0, name="lc.fits", **cards):
    columns = {"TIME": time, "SAP_FLUX": 2 * flux, "SAP_FLUX_ERR": 0 * flux + 3}
    columns |= {"PDCSAP_FLUX": flux, "PDCSAP_FLUX_ERR": 0 * flux + 1}
    columns["QUALITY"] = np.broadcast_to(quality, len(time)).astype(np.int32)
    zero = 2457000 if mission == "TESS" else 2454833
    curve = table(columns, "LIGHTCURVE", {"PDCSAP_FLUX": "e-/s"}, BJDREFI=zero, TIMEDEL=0.02)
    return fits_file(primary(TELESCOP=mission, **cards), curve, name=name)


def said(series, words):
    return any(words in note for note in series.notes)


def assert_points(series, x, y, sigma=None, rtol=1e-12):
    np.testing.assert_allclose(series.x, x, rtol=rtol)
    np.testing.assert_allclose(series.y, y, rtol=rtol)
    assert (series.sigma is None) == (sigma is None)
    if sigma is not None:
        np.testing.assert_allclose(series.sigma, np.broadcast_to(sigma, len(x)), rtol=rtol)


def assert_sound(series):
    """What every series promises, whatever it was read from."""
    assert len(series) == len(series.y) > 0
    assert np.isfinite(series.x).all() and np.isfinite(series.y).all()
    assert (series.x[1:] >= series.x[:-1]).all()
    assert series.sigma is None or (np.isfinite(series.sigma) & (series.sigma > 0)).all()
    assert series.sources is None or len(series.sources) == len(series)
    assert series.report.rows_read == len(series) + sum(series.report.dropped.values())
    assert all(note.endswith(".") for note in series.notes)


def doubted(series):
    """The other readings on offer, as (option, value)."""
    return [(doubt.option, doubt.value) for doubt in series.report.doubts]


def read_switching(file, **options):
    """Read a file, and check that the switch of each doubt gives another sound reading without that doubt."""
    series = read(file, **options)
    assert_sound(series)
    for doubt in series.report.doubts:
        assert doubt.note in series.notes
        other = read(file, **options | doubt.options)
        assert_sound(other)
        if (kept := series.report.keeping(doubt)) is not None:
            assert _essence(read(file, **options | {doubt.option: kept})) == _essence(series), doubt
        assert doubt not in other.report.doubts and _essence(other) != _essence(series), doubt
    return series


def _essence(series):
    sigma = None if series.sigma is None else series.sigma.tolist()
    return series.x.tolist(), series.y.tolist(), sigma, series.kind, series.metadata
