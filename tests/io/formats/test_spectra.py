"""Layouts of spectra, built from each format's specification."""

import numpy as np
import pytest
from astropy.wcs import WCS
from scipy.interpolate import BSpline
from scipy.special import eval_chebyt, eval_legendre

from tests.io.files import (
    FLUX,
    SIGMA,
    WAVELENGTH,
    N,
    assert_points,
    fits_file,
    image,
    primary,
    read_csv,
    said,
    table,
)
from tfviz import InputError
from tfviz.io import read

PIXELS = np.arange(1.0, N + 1)
SCALED = (2 * PIXELS - 1 - N) / (N - 1)


def test_sdss_masks_faults_of_the_pixel_but_not_of_the_fibre():
    and_mask = np.zeros(N, np.int32)
    and_mask[:20], and_mask[30], and_mask[31] = 1 << 4, 1 << 23, 1 << 16
    columns = {"flux": FLUX, "loglam": 3.6 + 1e-4 * PIXELS, "ivar": SIGMA**-2, "and_mask": and_mask}
    file = fits_file(primary(), table(columns), table({"CLASS": ["QSO"], "Z": [2.5], "ZWARNING": [4]}))
    series = read(file)
    assert_points(series, *(np.delete(a, 30) for a in (10 ** columns["loglam"], FLUX, SIGMA)))
    assert (series.metadata.redshift, series.metadata.object_class) == (2.5, "QSO") and said(
        series, "ZWARNING"
    )
    assert len(read(file, quality_mask="strict")) == N - 22
    assert len(read(file, quality_mask="none")) == N


@pytest.mark.parametrize(
    "cards",
    [
        {"CTYPE1": "WAVE", "CUNIT1": "nm", "CRVAL1": 500.0, "CDELT1": 0.1, "CRPIX1": 10.5},
        {"CTYPE1": "WAVE", "CUNIT1": "um", "CRVAL1": 3.6, "CDELT1": 1e-4, "CRPIX1": 1},
        {"CTYPE1": "WAVE", "CUNIT1": "m", "CRVAL1": 5e-7, "CDELT1": 1.0, "PC1_1": 1e-10, "CRPIX1": 0},
        {"CTYPE1": "WAVE", "CUNIT1": "Angstrom", "CRVAL1": 5000.0, "CD1_1": -2.0, "CRPIX1": 1},
        {"CTYPE1": "WAVE-LOG", "CUNIT1": "Angstrom", "CRVAL1": 5000.0, "CDELT1": 9.0, "CRPIX1": 5},
        {"CTYPE1": "WAVE-F2W", "CUNIT1": "nm", "CRVAL1": 500.0, "CDELT1": 2.0, "CRPIX1": 5},
    ],
)
def test_world_coordinates_agree_with_wcslib(cards):
    hdu = primary(FLUX, **cards)
    expected = 1e10 * WCS(hdu.header).wcs_pix2world(PIXELS, 1)[0]
    order = np.argsort(expected)
    assert_points(read(fits_file(hdu)), expected[order], FLUX[order], rtol=1e-9)


@pytest.mark.parametrize(("name", "power"), [("ERR", 1), ("IVAR", -2), ("VARIANCE", 2), ("STAT", 2)])
def test_errors_and_mask_in_extensions(name, power):
    flux = image("FLUX", FLUX, CRVAL1=4000.5, CDELT1=1.25)
    series = read(fits_file(primary(), flux, image(name, SIGMA**power), image("DQ", np.int16(PIXELS == N))))
    assert_points(series, WAVELENGTH[:-1], FLUX[:-1], SIGMA[:-1])


def test_an_image_whose_rows_are_columns_and_one_with_no_wavelengths():
    series = read(fits_file(primary(np.array([WAVELENGTH / 1e4, FLUX, SIGMA]), XUNITS="um")))
    assert_points(series, WAVELENGTH, FLUX, SIGMA)
    bare = read(fits_file(primary(FLUX)))
    assert bare.kind == "series" and said(bare, "no wavelength calibration")


def test_equispec_bands_and_apertures():
    data = np.array([[FLUX, 2 * FLUX], [0 * FLUX, 0 * FLUX], [SIGMA, 2 * SIGMA]])
    cards = {
        "WAT0_001": "system=equispec",
        "BANDID2": "background - median",
        "BANDID3": "sigma - weights variance",
    }
    file = fits_file(primary(data, CRVAL1=4000.5, CD1_1=1.25, APNUM1="7 1 1 2", APNUM2="9 1 3 4", **cards))
    assert_points(read(file), WAVELENGTH, FLUX, SIGMA)
    assert_points(read(file, order=9), WAVELENGTH, 2 * FLUX, 2 * SIGMA)


def multispec(*descriptions, **cards):
    attribute = "wtype=multispec " + " ".join(f'spec{n} = "{line}"' for n, line in enumerate(descriptions, 1))
    pieces = {f"WAT2_{n // 68 + 1:03d}": attribute[n : n + 68] for n in range(0, len(attribute), 68)}
    data = np.tile(FLUX, (len(descriptions), 1))
    return fits_file(primary(data, CTYPE1="MULTISPE", WAT1_001="units=angstroms", **pieces, **cards))


NONLINEAR = f"1 1 2 4000 1 {N} 0. 1 2 "
CUBIC = [600, 610, 630, 635, 660]
DISPERSIONS = {
    f"1 1 0 4000 2 {N} 0.25 1 2": (4000 + 2 * (PIXELS - 1)) / 1.25,
    f"1 1 1 3.6 0.001 {N} 0. 1 2": 10 ** (3.6 + 0.001 * (PIXELS - 1)),
    f"{NONLINEAR} 1. 0. 1 3 1 {N} 4000 50 2": 4000 + 50 * SCALED + 2 * eval_chebyt(2, SCALED),
    f"{NONLINEAR} 1. 5. 2 3 1 {N} 4000 50 2": 4005 + 50 * SCALED + 2 * eval_legendre(2, SCALED),
    f"{NONLINEAR} 1. 0. 3 2 1 {N} 600 610 630 635 660": 6 * BSpline(np.arange(-3, 6), CUBIC, 3)(SCALED + 1),
    f"{NONLINEAR} 1. 0. 4 2 1 {N} 4000 4020 4100": np.interp(SCALED, [-1, 0, 1], [4000, 4020, 4100]),
    f"{NONLINEAR} 1. 0. 5 {N} " + " ".join(map(str, WAVELENGTH)): WAVELENGTH,
    f"{NONLINEAR} 1. 0. 6 2 0 1 4000 {N} 4118": 4000 + 2 * (PIXELS - 1),
    f"{NONLINEAR} .25 0. 1 2 1 {N} 4000 50 .75 0. 1 2 1 {N} 4004 50": 4003 + 50 * SCALED,
}


@pytest.mark.parametrize("description", DISPERSIONS, ids=range(len(DISPERSIONS)))
def test_multispec_dispersion_functions(description):
    assert_points(read(multispec(description)), DISPERSIONS[description], FLUX)


def test_multispec_orders_valid_pixels_and_sections():
    file = multispec(f"1 88 0 4000 1 {N} 0. 1 2", "2 87 0 4100 1 50 0. 3 4")
    assert len(read(file)) == N + 50
    assert_points(read(file, order=87), 4100 + np.arange(50), FLUX[:50])
    cut = multispec("1 1 0 4000 1 500 0. 1 2", LTV1=-10.0, LTM1_1=1.0)
    assert_points(read(cut), 4010 + np.arange(N), FLUX)
    with pytest.raises(InputError, match="cut short"):
        read(multispec(f"{NONLINEAR} 1. 0. 1 9 1 {N} 4000 50"))


def test_desi_skips_sky_and_averages_exposures():
    fibres = table({"TARGETID": [5, 7, 8, 7], "OBJTYPE": ["SKY", "TGT", "TGT", "TGT"]}, "FIBERMAP")
    flux, ivar = np.outer([0, 1, 5, 3], FLUX), np.outer([1, 1, 0, 1], SIGMA**-2)
    arm = [image("B_WAVELENGTH", WAVELENGTH), image("B_FLUX", flux), image("B_IVAR", ivar)]
    file = fits_file(primary(), fibres, *arm, image("B_MASK", np.zeros((4, N), np.uint32)))
    series = read(file)
    assert_points(series, WAVELENGTH, 2 * FLUX, SIGMA / np.sqrt(2))
    assert (series.report.choices["target"], series.report.chosen["target"]) == (("5", "7", "8"), "7")
    with pytest.raises(InputError, match="Target 8 has no data"):
        read(file, target=8)


def test_eso_columns_go_by_their_utypes():
    columns = {"WAVE": [WAVELENGTH], "FLUX_REDUCED": [9 * FLUX], "ERR_REDUCED": [9 * SIGMA], "FLUX": [FLUX]}
    columns |= {"ERR": [SIGMA], "QUAL": [np.int32(PIXELS == 1)]}
    roles = {"TUTYP2": "eso:Data.FluxAxis.Value", "TUTYP4": "spec:Data.FluxAxis.Value"}
    spectrum = table(columns, units={"WAVE": "angstrom"}, TUCD1="em.wl;obs.atmos", **roles)
    file = fits_file(primary(PRODCATG="SCIENCE.SPECTRUM"), spectrum)
    assert_points(read(file), WAVELENGTH[1:], FLUX[1:], SIGMA[1:])
    assert_points(read(file, y_column="flux_reduced"), WAVELENGTH[1:], 9 * FLUX[1:], 9 * SIGMA[1:])
    assert read(file).metadata.medium == "air"


def test_stis_keeps_flags_that_are_not_serious():
    flags = np.zeros(N, np.int16)
    flags[0], flags[1] = 4, 1024
    columns = {"NELEM": [N - 5], "WAVELENGTH": [WAVELENGTH], "FLUX": [FLUX], "ERROR": [SIGMA], "DQ": [flags]}
    series = read(fits_file(primary(TELESCOP="HST", INSTRUME="STIS"), table(columns, "SCI", SDQFLAGS=31743)))
    assert_points(series, WAVELENGTH[1:-5], FLUX[1:-5], SIGMA[1:-5])


def test_jwst_sources_are_targets():
    def source(number):
        columns = {"WAVELENGTH": WAVELENGTH / 1e4, "FLUX": number * FLUX, "FLUX_ERROR": SIGMA}
        flags = np.where(PIXELS == 1, 1, 4).astype(np.uint32)
        return table(columns | {"DQ": flags}, "EXTRACT1D", SOURCEID=number, SRCRA=10.0 * number, SRCDEC=1.0)

    series = read(fits_file(primary(TELESCOP="JWST"), source(1), source(2)), target=2)
    assert_points(series, WAVELENGTH[1:], 2 * FLUX[1:], SIGMA[1:])
    assert series.metadata.ra == 20


def test_lamost_tables():
    def arm(name, shift):
        return table({"FLUX": [FLUX], "IVAR": [SIGMA**-2], "WAVELENGTH": [WAVELENGTH + shift]}, name)

    assert_points(read(fits_file(primary(TELESCOP="LAMOST"), arm("COADD", 0))), WAVELENGTH, FLUX, SIGMA)
    medium = fits_file(primary(TELESCOP="LAMOST"), arm("COADD_B", 0), arm("COADD_R", 900), arm("B-8442", 0))
    assert len(read(medium)) == 2 * N
    assert_points(read(medium, order="R"), WAVELENGTH + 900, FLUX, SIGMA)


def test_gaia_xp_as_csv():
    flux = np.linspace(1, 2, 343)
    cell = '"(' + ", ".join(map(str, flux)) + ')"'
    series = read_csv("source_id,ra,dec,flux,flux_error", [2**60 + 1], [10.5], [-3.5], [cell], [cell])
    assert_points(series, 3360 + 20 * np.arange(343), flux, flux)
    assert (series.metadata.name, series.metadata.dec) == (f"Gaia DR3 {2**60 + 1}", -3.5)


def test_picca_image_layout():
    about = table({"LOS_ID": [11, 12], "RA": [1.0, np.pi], "DEC": [0.0, 0.0], "Z": [2.1, 2.2]}, "METADATA")
    planes = [image("DELTA", [FLUX, -FLUX]), image("WEIGHT", [SIGMA**-2] * 2)]
    series = read(fits_file(primary(), image("LAMBDA", WAVELENGTH), about, *planes), target=12)
    assert_points(series, WAVELENGTH, -FLUX, SIGMA)
    assert (series.metadata.ra, series.metadata.redshift) == (180, 2.2)
