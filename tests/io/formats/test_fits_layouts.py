"""Where spectrographs' pipelines put the flux, errors, mask and wavelengths of a FITS file."""

import numpy as np
import pytest

from tests.io.files import assert_points, doubted, fits_file, image, primary, read_switching, said, table
from tfviz.io import read

N = 200
PIXEL = np.arange(N)
RANDOM = np.random.default_rng(7)
X = 5000 + 2.0 * PIXEL
Y, OTHER, SKY = 1000 + 20 * RANDOM.normal(size=(3, N))
S = RANDOM.uniform(18, 22, N)
GRID = {"CRVAL1": 5000.0, "CDELT1": 2.0, "CRPIX1": 1.0}
LOGLAM = 3.7 + 1e-4 * PIXEL
GOOD = PIXEL % 50 != 9
CHART = RANDOM.normal(size=(30, 30))


def stack(*rows):
    return np.array(rows)


LAYOUTS = {
    "an image of columns": [primary(np.c_[X, Y, S])],
    "unnamed weights and wavelengths": [primary(Y), image("", S**-2), image("", X)],
    "a trace before the spectrum": [
        primary(),
        table({"TRACE_SPEC": PIXEL * 1.0, "OPT_WAVE": X, "OPT_COUNTS": Y, "OPT_COUNTS_SIG": S}),
    ],
    "one-element cells": [primary(), table({"WAVE": X[:, None], "FLUX": Y[:, None], "ERR": S[:, None]})],
    "named rows": [primary(stack(Y, S, SKY), ARRAY1="Flux", ARRAY2="Error", ARRAY3="Sky", **GRID)],
    "2dFGRS": [primary(CHART), image("SPECTRUM", stack(Y, S**2, SKY), **GRID)],
    "6dFGS": [primary(stack(Y, S**2, SKY, X), CRVAL1=4000.0, CDELT1=1.5, CRPIX1=1.0)],
    "OzDES": [primary(Y, **GRID), image("VARIANCE", S**2, **GRID), image("BADPIX", 0 * PIXEL, **GRID)],
    "GALAH": [primary(Y, **GRID), image("relative_error", S / Y, **GRID), image("sky", SKY, **GRID)],
    "HPF": [
        primary(),
        image("Sci Flux", Y),
        image("Sky Flux", SKY),
        image("Sci Error", S),
        image("Sky Error", 2 * S),
        image("Sci Wavl", X),
        image("Sky Wavl", X + 1),
    ],
    "IUE": [
        primary(),
        table(
            {
                "APERTURE": ["LARGE", "SMALL"],
                "WAVELENGTH": [5000.0] * 2,
                "DELTAW": [2.0] * 2,
                "FLUX": stack(Y, OTHER),
                "SIGMA": stack(S, S),
            }
        ),
    ],
    "bins": [primary(), table({"WAVE_LO": X - 1, "WAVE_HI": X + 1, "FLUX": Y, "FLUX_ERR": S})],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_spectrum(layout):
    series = read_switching(fits_file(*LAYOUTS[layout]))
    assert series.kind == "spectrum"
    assert_points(series, X, Y, S)


def test_logarithmic_axes_in_an_unnamed_extension_or_in_a_tables_cards():
    assert_points(read_switching(fits_file(primary(Y), image("", S), image("", LOGLAM))), 10**LOGLAM, Y, S)
    visit = table({"flux": [Y], "ivar": [S**-2]}, CRVAL=3.7, CDELT=1e-4, CRPIX=1, CTYPE="LOG-LINEAR")
    assert_points(read(fits_file(primary(), visit)), 10**LOGLAM, Y, S)


def test_a_table_of_fibres_names_the_rows_of_the_image():
    fibres = table(
        {"NAME": ["s", "a", "b"], "TYPE": ["S", "P", "P"], "X": [3, 1, 2], "MAGNITUDE": [0, 17.0, 18]}
    )
    file = fits_file(primary(stack(SKY, Y, OTHER), **GRID), image("VARIANCE", stack(S, S, S) ** 2), fibres)
    assert_points(read_switching(file), X, Y, S)
    assert_points(read(file, target="b"), X, OTHER, S)


def test_apogee_names_its_extensions_by_their_units():
    units = ["Flux (10^-17 erg/s/cm^2/Ang)", "Flux Error (10^-17 erg/s/cm^2/Ang)", "Flag Mask (bitwise)"]
    planes = [Y, S, np.where(GOOD, 4096, 2).astype(np.int16)]  # a sky line is a warning, a cosmic ray a fault
    hdus = [image("", plane, BUNIT=unit, **GRID) for plane, unit in zip(planes, units, strict=True)]
    assert_points(read(fits_file(primary(), *hdus)), X[GOOD], Y[GOOD], S[GOOD])


def piece(name, start, flux):
    return table({"OPT_WAVE": X + start, "OPT_FLAM": flux, "OPT_FLAM_SIG": S}, name)


SHIFTED = GRID | {"CRVAL1": 5400.0}
ORDERS = {
    "NEID": [
        image("SCIFLUX", stack(Y, OTHER)),
        image("SCIVAR", stack(S, S) ** 2),
        image("SCIWAVE", stack(X, X + 400)),
    ],
    "Spextool": [image("", stack([X, Y, S], [X + 400, OTHER, S]))],
    "PypeIt": [piece("OBJ0001-DET01-ORDER0005", 0, Y), piece("OBJ0001-DET01-ORDER0004", 400, OTHER)],
    "DEIMOS": [piece("Horne-B", 0, Y), piece("Horne-R", 400, OTHER)],
    "a wavelength extension": [
        image("FLUX", stack(Y, OTHER)),
        image("WAVE", stack(X, X + 400)),
        image("SIG", stack(S, S)),
    ],
    "an image for each arm": [
        image("BLUE", Y, **GRID),
        image("BLUE_ERR", S),
        image("RED", OTHER, **SHIFTED),
        image("RED_ERR", S),
    ],
}


@pytest.mark.parametrize("layout", ORDERS)
def test_orders_and_arms_are_one_object(layout):
    series = read(fits_file(primary(), *ORDERS[layout]))
    assert_points(series, np.r_[X, X + 400], np.r_[Y, OTHER], np.r_[S, S])
    assert not doubted(series) and len(series.report.choices["order"]) == 3


OBJECTS = {
    "PypeIt": [piece("SPAT0100-SLIT0001-DET01", 0, Y), piece("SPAT0300-SLIT0002-DET01", 0, OTHER)],
    "Gemini": [
        image("SCI", Y, **GRID),
        image("VAR", S**2),
        image("SCI", OTHER, **GRID),
        image("VAR", 4 * S**2),
    ],
    "a row for each integration": [
        table(
            {
                "INT_NUM": [1, 2],
                "WAVELENGTH": stack(X, X),
                "FLUX": stack(Y, OTHER),
                "FLUX_ERROR": stack(S, 2 * S),
            }
        )
    ],
}


@pytest.mark.parametrize("layout", OBJECTS)
def test_objects_and_integrations_are_never_merged(layout):
    file = fits_file(primary(), *OBJECTS[layout])
    assert_points(first := read_switching(file), X, Y, S)
    ((option, value),) = doubted(first)
    assert_points(read(file, **{option: value}), X, OTHER, S if layout == "PypeIt" else 2 * S)


def test_radio_axes():
    cards = {"CTYPE1": "FREQ", "CRVAL1": 0.0, "CDELT1": -1e5, "CRPIX1": 1.0, "RESTFREQ": 1e11}
    assert_points(read(fits_file(primary(Y, **cards))), 2.99792458e18 / (1e11 - 1e5 * PIXEL), Y)
    series = read(fits_file(primary(Y, CTYPE1="VRAD", CRVAL1=-5e4, CDELT1=500.0, CRPIX1=1.0)))
    assert_points(series, -50 + 0.5 * PIXEL, Y)
    assert (series.kind, series.x_unit) == ("series", "km/s")


def test_a_file_of_errors_says_whose_they_are(tmp_path):
    primary(Y, **GRID).writeto(tmp_path / "Q_nF.fits")
    primary(S, **GRID).writeto(tmp_path / "Q_nE.fits")
    assert_points(read(tmp_path / "Q_nF.fits"), X, Y, S)
    assert said(read(tmp_path / "Q_nE.fits"), "errors of Q_nF.fits")


def sdss(and_mask=0, or_mask=0, **summary):
    masks = {"and_mask": and_mask + 0 * PIXEL, "or_mask": or_mask + 0 * PIXEL}
    tables = [table({"flux": Y, "loglam": LOGLAM, "ivar": S**-2} | masks)]
    if summary:
        tables.append(table({key: [value] for key, value in summary.items()}))
    return fits_file(primary(), *tables)


def test_sdss_keeps_a_low_flat_and_strict_heeds_the_or_mask():
    assert len(read(sdss(and_mask=(PIXEL > 20) << 18))) == N
    assert len(read(sdss(or_mask=~GOOD << 22))) == N
    assert len(read(sdss(or_mask=~GOOD << 22), quality_mask="strict")) == GOOD.sum()


@pytest.mark.parametrize(("target", "redshift", "kind"), [("GALAXY", 0.55, "GALAXY"), ("QSO", 2.31, "QSO")])
def test_boss_galaxies_take_the_redshift_without_quasar_templates(target, redshift, kind):
    series = read_switching(sdss(OBJTYPE=target, CLASS="QSO", Z=2.31, CLASS_NOQSO="GALAXY", Z_NOQSO=0.55))
    assert (series.metadata.redshift, series.metadata.object_class) == (redshift, kind)


def test_single_dish_rows_have_their_own_axes():
    keywords = {"CTYPE1": ["FREQ-OBS"] * 2, "CRVAL1": [1.42e9] * 2, "CRPIX1": [1.0, 2], "CDELT1": [-1e3] * 2}
    file = fits_file(
        primary(), table({"OBJECT": ["a", "a"], "DATA": stack(Y, OTHER)} | keywords, "SINGLE DISH")
    )
    assert_points(read_switching(file), 2.99792458e18 / (1.42e9 - 1e3 * PIXEL), Y)
    assert_points(read(file, target="2"), 2.99792458e18 / (1.42e9 - 1e3 * (PIXEL - 1)), OTHER)


@pytest.mark.parametrize("good", [GOOD, ~GOOD, PIXEL >= 0])
def test_pypeit_masks_mark_the_good_pixels(good):
    columns = {"OPT_WAVE": X, "OPT_COUNTS": Y, "OPT_COUNTS_SIG": S, "OPT_MASK": good.astype(np.uint8)}
    series = read(fits_file(primary(PYP_SPEC="keck_deimos"), table(columns)))
    assert_points(series, X[good], Y[good], S[good])
    assert series.metadata.medium == "vacuum" and not said(series, "Warning")


@pytest.mark.parametrize("law", [(5.155, 3.793, 2.751, 2.086, 1.479), (4.239, 3.303, 2.285, 1.698, 1.263)])
def test_sdss_extinctions_of_either_law_give_one_reddening(law):
    assert read(sdss(CLASS="QSO", Z=1.0, EXTINCTION=0.1 * np.array(law))).metadata.ebv == pytest.approx(0.086)


def test_a_log_of_the_exposures_is_no_second_target():
    slits = table({"start_time": 60_000 + PIXEL / 100, "y_offset": S}, "SLITS")
    series = read(fits_file(primary(), slits, table({"wave": X, "flux": Y, "err": S})))
    assert_points(series, X, Y, S)
    assert not doubted(series)
