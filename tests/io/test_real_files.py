"""Every real file, against a reading of it made another way."""

import csv
import json

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

from tests.io.files import (
    assert_points,
    assert_sound,
)
from tfviz.io import SUFFIXES, read

pytestmark = pytest.mark.filterwarnings("ignore")


def test_every_file_opens_with_no_options(real_data):
    paths = [path for path in real_data.rglob("*.*") if path.suffix != ".md"]
    assert len(paths) > 60
    for path in paths:
        series = read(path)
        assert_sound(series)
        is_spectrum = path.parent.name in ("sdss", "desi", "spectra", "lya_delta") or "spectrum" in path.name
        assert series.kind == ("spectrum" if is_spectrum else "light_curve"), path.name
        assert path.suffix.lower() in SUFFIXES


def assert_among(series, x, y, sigma=None, *, count, rtol=1e-6):
    """The series has `count` points, and each is one of these."""
    x, y = np.ravel(x).astype(float), np.ravel(y)
    order = np.argsort(x)
    above = np.clip(np.searchsorted(x[order], series.x), 1, len(x) - 1)
    nearest = order[above - (series.x - x[order][above - 1] < x[order][above] - series.x)]
    assert_points(
        series, x[nearest], y[nearest], None if sigma is None else np.ravel(sigma)[nearest], rtol=rtol
    )
    assert len(series) == count


@pytest.mark.parametrize(
    ("name", "format", "count", "log_axis"),
    [
        ("sdss/spec-4055-55359-0010.fits", "SDSS-III/IV spec", 4235, True),
        ("sdss/spec-0266-51602-0107.fits", "SDSS-III/IV spec", 3775, True),
        ("spectra/L5g_0355+11_Cruz09.fits", "wcs1d-fits", 3020, False),
        ("spectra/MRK209_cos_x1dsum.fits", "HST/COS", 28461, False),
    ],
)
def test_against_specutils(real_data, name, format, count, log_axis):
    from specutils import Spectrum

    other, series = Spectrum.read(real_data / name, format=format), read(real_data / name)
    sigma = other.uncertainty and other.uncertainty.array ** (
        -0.5 if other.uncertainty.uncertainty_type == "ivar" else 1
    )
    assert_among(series, other.spectral_axis.to_value("AA"), other.flux.value, sigma, count=count)
    assert series.log_axis == log_axis
    if format != "wcs1d-fits":  # which takes IRAF's "A" for amperes
        assert (1 * other.flux.unit).to_value(series.y_unit) == pytest.approx(1)


def test_spspec_puts_the_sky_line_where_it_belongs(real_data):
    """The errors peak at [O I] 5578.89. specutils reads this format one pixel, 1.3 Angstrom, to the red."""
    series = read(real_data / "sdss/spSpec-51792-0354-147.fit", quality_mask="none")
    near = series.take(np.abs(series.x - 5580) < 20)
    assert np.average(near.x, weights=near.sigma**2 - np.median(near.sigma**2)) == pytest.approx(
        5578.89, abs=0.3
    )


def test_multispec_against_the_range_in_its_header_and_h_alpha(real_data):
    first = read(real_data / "spectra/TRES.fits", order=88)
    assert (first.x[0], np.diff(first.x).mean()) == pytest.approx(
        (3850.16960034221, 0.03293347422922), rel=1e-6
    )
    red = read(real_data / "spectra/TRES.fits", order=52)
    near = red.take(np.abs(red.x - 6563) < 15)
    assert near.x[np.convolve(near.y, np.ones(21), "valid").argmin() + 10] == pytest.approx(6562.8, abs=1)
    second = read(real_data / "spectra/multispec_equispec.fits", order=2)
    flux = fits.getdata(real_data / "spectra/multispec_equispec.fits")[0, 1]
    assert_points(second, 19492.348956459 + 4.8615912982264 * np.arange(1024), flux)


def test_images_by_hand(real_data):
    folder = real_data / "spectra"
    flux, error = fits.getdata(folder / "PH957_f.fits"), fits.getdata(folder / "PH957_e.fits")
    wavelength = 10 ** (3.58109715864 + 2.172975688579e-05 * np.arange(len(flux)))
    assert_points(read(folder / "PH957_f.fits"), wavelength[error > 0], flux[error > 0], error[error > 0])
    flux = fits.getdata(folder / "UVES.fits")
    assert_points(
        read(folder / "UVES.fits"), 3732.05623191818 + 0.0296533834852385 * np.arange(len(flux)), flux
    )
    flux = fits.getdata(folder / "IZW18_isis.fits")[0]
    assert_points(
        read(folder / "IZW18_isis.fits"), 4328.2744140625 + 0.866649806499482 * np.arange(len(flux)), flux
    )
    (path,) = folder.glob("spec-57287*")
    flux, ivar, wavelength = fits.getdata(path)[:3]
    assert_points(read(path), wavelength, flux, ivar**-0.5, rtol=1e-6)


@pytest.mark.parametrize(
    ("pattern", "columns", "scale", "count"),
    [
        ("spectra/odbue5030*", "WAVELENGTH FLUX ERROR", 1, 40349),
        ("spectra/XShooter*", "WAVE FLUX ERR_FLUX", 10, 9770),
        ("spectra/hlsp_ceers*", "WAVELENGTH FLUX", 1e4, 3195),
        ("kepler/*506_llc.fits", "TIME PDCSAP_FLUX PDCSAP_FLUX_ERR", 1, 4134),
        ("kepler/*slc.fits", "TIME PDCSAP_FLUX PDCSAP_FLUX_ERR", 1, 14234),
        ("tess/*alerts*", "TIME PDCSAP_FLUX PDCSAP_FLUX_ERR", 1, 18104),
        ("tess/*cdips*", "TMID_BJD PCA1 IRE1", 1, 985),
        ("tess/wasp18b.fits", "TIME FLUX FLUX_ERR", 1, 18299),
        ("eb/*.fits", "TIME FLUX FLUX_ERR", 1, 4134),
    ],
)
def test_fits_tables_by_hand(real_data, pattern, columns, scale, count):
    (path,) = real_data.glob(pattern)
    x, *rest = (np.ravel(fits.getdata(path, 1)[name]).astype(float) for name in columns.split())
    series = read(path, **({} if rest[1:] else {"error_column": "none"}))
    known = np.isfinite(x)
    assert_among(series, scale * x[known], *(values[known] for values in rest), count=count, rtol=1e-12)


def test_desi_arms_by_hand(real_data):
    for path in (real_data / "desi").iterdir():
        series = read(path)
        with fits.open(path) as hdus:
            row = list(hdus["FIBERMAP"].data["TARGETID"]).index(int(series.report.chosen["target"]))
            weight, total = np.zeros((2, 7781))
            for arm in "BRZ":
                pixels = np.round((hdus[f"{arm}_WAVELENGTH"].data - 3600) / 0.8).astype(int)
                ivar = hdus[f"{arm}_IVAR"].data[row] * (hdus[f"{arm}_MASK"].data[row] == 0)
                weight[pixels] += ivar
                total[pixels] += ivar * hdus[f"{arm}_FLUX"].data[row].astype(float)
        good = np.flatnonzero(weight)
        assert_points(series, 3600 + 0.8 * good, total[good] / weight[good], weight[good] ** -0.5, rtol=1e-7)


def test_gaia_in_three_containers(real_data):
    second = Table.read(real_data / "spectra/XP_SAMPLED_RAW_dr3int6.ecsv")[1]
    for path in (real_data / "spectra").glob("XP_*"):
        assert_points(
            read(path, target=4), np.arange(3360, 10201, 20), second["flux"], second["flux_error"], rtol=1e-6
        )


@pytest.mark.parametrize(
    ("name", "columns", "options", "system"),
    [
        ("eb/04377638.00.lc.data", (0, 6, 7), {}, "BJD - 2400000"),
        ("eb/OGLE-LMC-CEP-0227.dat", (0, 1, 2), {}, "HJD - 2450000"),
        ("kepler/KIC006922244.tbl", (1, 2), {"skiprows": 3}, "BKJD"),
        ("kepler/EPIC201367065.csv", (0, 1), {"delimiter": ","}, "BKJD"),
        ("derived/eclipsing_binary.csv", (0, 1, 2), {"delimiter": ",", "skiprows": 1}, None),
    ],
)
def test_text_against_numpy(real_data, name, columns, options, system):
    series = read(real_data / name)
    values = np.loadtxt(real_data / name, usecols=columns, **options)
    assert_points(series, *values[np.argsort(values[:, 0], kind="stable")].T)
    assert series.metadata.time_system == system


def test_surveys_against_the_csv_module(real_data):
    def records(name, **wanted):
        with (real_data / name).open(encoding="latin-1") as file:
            return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]

    visual = [row["Magnitude"] for row in records("sn/SN2011FE_aavso.csv", Band="Vis.")]
    series = read(real_data / "sn/SN2011FE_aavso.csv", band="Vis.")
    assert sorted(series.limits.y) == sorted(float(cell[1:]) for cell in visual if cell[0] == "<")
    assert set(series.y) == {float(cell) for cell in visual if cell[0] != "<"} and series.sigma is None

    series = read(real_data / "variables/ASASSN-14ko.csv", band="V")
    detected = [
        row["mag"] for row in records("variables/ASASSN-14ko.csv", Filter="V") if row["mag_err"] != "99.990"
    ]
    assert set(series.y) == set(map(float, detected))
    assert len(series) + series.report.dropped["repeated row"] == len(detected)

    green = records("sn/ZTF18abauprj.csv", band="p48g")
    time, flux, error, zero = np.array(
        [[row[k] for k in ("time", "flux", "flux_err", "zp")] for row in green], float
    ).T
    series = read(real_data / "sn/ZTF18abauprj.csv", band="g")
    assert_among(
        series, time, zero - 2.5 * np.log10(flux), 1.0857362 * error / flux, count=(flux > 3 * error).sum()
    )


def test_supernovae_against_their_records_and_published_peaks(real_data):
    (event,) = json.loads((real_data / "sn/SN2006le.json").read_text()).values()
    points = sorted(
        (float(p["time"]), float(p["magnitude"])) for p in event["photometry"] if p.get("band") == "B"
    )
    series = read(real_data / "sn/SN2006le.json")
    assert sorted(zip(series.x, series.y, strict=True)) == points
    for name, peak in (("LOSS_2011fe.dat", 9.9), ("CSPDR3_2007af.DAT", 13.31), ("SN2006ax.txt", 15.2)):
        series = read(real_data / "sn" / name)
        assert (series.metadata.band, series.y.min()) == ("B", pytest.approx(peak, abs=0.06))


def test_the_two_sources_of_sn_2016coi_stitch_to_the_derived_curve(real_data):
    series = read(sorted((real_data / "paper").glob("SN2016coi*")))
    expected = np.loadtxt(real_data / "derived/sn2016coi_B.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2))
    assert sorted(zip(series.x, series.y, series.sigma, strict=True)) == sorted(map(tuple, expected))
    assert set(series.sources) == {"Swift UVOT", "Konkoly", "TNT", "LJT"}


def test_what_is_kept_of_the_object(real_data):
    about = read(real_data / "sdss/spec-4055-55359-0010.fits").metadata
    assert (about.object_class, about.medium) == ("QSO", "vacuum")
    assert (about.redshift, about.ra, about.dec) == pytest.approx((2.95308, 237.79181, 2.05698), abs=1e-5)
    forest = read(real_data / "lya_delta/delta-28.fits.gz", target=428720862).metadata
    quasar = read(real_data / "sdss/spec-3655-55240-0388.fits").metadata
    assert (forest.ra, forest.dec, forest.redshift) == pytest.approx(
        (quasar.ra, quasar.dec, 2.6186), abs=1e-3
    )
    assert read(real_data / "eb/04377638.00.lc.data").metadata.period == pytest.approx(2.8218747, abs=1e-7)
