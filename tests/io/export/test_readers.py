"""Each export, run through the tool that it is meant for."""

import importlib
import itertools
import warnings
from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from scipy import sparse

import tfviz
from tests.conftest import unavailable
from tests.library.making import add
from tfviz.analysis.exports import delta, template
from tfviz.cli.main import main
from tfviz.errors import InputError
from tfviz.library.records import Judgement
from tfviz.library.store import Library
from tfviz.objects.spectrum.frame import vacuum_to_air
from tfviz.simulate import example


def reader(module):
    try:
        with warnings.catch_warnings(action="ignore"):
            return importlib.import_module(module)
    except ImportError:
        return unavailable(f"{module} is missing: pip install --no-deps -r tests/readers.txt")


def written(path, content):
    path.write_bytes(content)
    return str(path)


def changed(series, **metadata):
    return series.replace(metadata=replace(series.metadata, **metadata))


@pytest.fixture(scope="module")
def galaxy():
    series = changed(example("galaxy").series, name="Gäl 'one'\nEND")
    return tfviz.analyse(series, "spectrum", replicates=40, masks=[(6000, 6200)])


@pytest.mark.parametrize(("format", "name"), [("specutils", "t.fits"), ("ecsv", "t.ecsv")])
def test_specutils_reads_the_rest_frame_fit_and_its_error(galaxy, tmp_path, format, name):
    path = written(tmp_path / name, template(galaxy).to_bytes(format))
    spectrum = reader("specutils").Spectrum.read(path)
    observed = spectrum.spectral_axis.to_value("Angstrom") * 1.08
    np.testing.assert_allclose(observed[[0, -1]], galaxy.series.x[[0, -1]])
    assert not np.any((observed > 6001) & (observed < 6199))
    np.testing.assert_allclose(spectrum.flux.to_value("1e-17 erg / (s cm2 Angstrom)"), galaxy.curve(observed))
    low, high = galaxy.band(observed)
    np.testing.assert_allclose(spectrum.uncertainty.array, (high - low) / 3.92, rtol=1e-3)


def test_a_template_says_how_it_was_made(galaxy, tmp_path):
    about = Table.read(written(tmp_path / "t.ecsv", template(galaxy).to_bytes("ecsv"))).meta["tfviz"]
    assert (about["redshift"], about["gamma"], about["simulated"]) == (0.08, galaxy.fit.gamma, True)
    assert about["object"] == "Gäl 'one'\nEND" and about["analysis"]["options"]["masks"] == [[6000, 6200]]


def test_specutils_reads_a_flux_without_a_unit_in_vacuum(tmp_path):
    series = example("star", redshift=0).series
    in_air = changed(series.replace(x=vacuum_to_air(series.x), y_unit=""), medium="air")
    result = tfviz.analyse(in_air, "spectrum", gamma=5, replicates=0)
    spectrum = reader("specutils").Spectrum.read(
        written(tmp_path / "t.fits", template(result).to_bytes("specutils"))
    )
    assert spectrum.spectral_axis.value[0] == pytest.approx(series.x[0], abs=1e-4)


def redrock_results(templates, series):
    """As `rrdesi` runs it: every template in a folder, over all of each one's redshifts."""
    targets = reader("redrock.targets")
    count = len(series.x) // 4 * 4  # coarser pixels, for speed
    x, y, variance = (
        one[:count].reshape(-1, 4).mean(axis=1) for one in (series.x, series.y, series.sigma**2)
    )
    sharp = sparse.identity(len(x), format="dia")
    spectrum = targets.Spectrum(x, y, 4 / variance, sharp, sharp.tocsr())
    spread = targets.DistTargetsCopy([targets.Target(1, [spectrum])])
    loaded = reader("redrock.templates").load_dist_templates(spread.wavegrids(), templates=str(templates))
    return reader("redrock.zfind").zfind(spread, loaded)[1]


def test_redrock_recovers_real_redshifts_from_an_exported_library(real_data, tmp_path):
    library = Library(tmp_path / "library.sqlite", create=True)
    for name in ("4055-55359-0010", "3655-55240-0030", "0266-51602-0107"):
        entry = add(library, real_data / "sdss" / f"spec-{name}.fits", "spectrum", replicates=0)
        library.judge(entry, Judgement("accepted"))
    export = ["library", "export", "--library", str(library.path), "--format", "redrock"]
    assert main([*export, "--out", str(tmp_path)]) == 0

    quasar = tfviz.read(real_data / "sdss" / "spec-3655-55240-0388.fits")
    found = redrock_results(tmp_path / "templates", quasar)
    assert (found["spectype"][0], found["z"][0]) == ("QSO", pytest.approx(2.6186, abs=0.02))
    assert len(set(found["subtype"])) == 3
    galaxy = tfviz.read(real_data.parent / "trials" / "sdss" / "spec-0266-51630-0215.fits")
    best = redrock_results(tmp_path / "templates", galaxy)[0]
    assert (best["spectype"], best["z"]) == ("GALAXY", pytest.approx(galaxy.metadata.redshift, abs=3e-4))


@pytest.mark.parametrize(("name", "redshift"), [("galaxy", 0.0), ("galaxy", 2.5), ("quasar", 9), ("star", 0)])
def test_a_redrock_template_covers_a_survey_at_each_of_its_redshifts(tmp_path, name, redshift):
    result = tfviz.analyse(example(name).series, "spectrum", gamma=50, replicates=0, redshift=redshift)
    loaded = reader("redrock.templates").Template(
        written(tmp_path / "t.fits", template(result).to_bytes("redrock"))
    )
    lowest, highest = loaded.redshifts[[0, -1]]
    assert lowest < redshift < highest
    assert loaded.wave[0] * (1 + highest) < 3400 and loaded.wave[-1] * (1 + lowest) > 10_500


def test_a_redrock_template_says_where_it_was_measured(galaxy, tmp_path):
    path = written(tmp_path / "rrtemplate.fits", template(galaxy).to_bytes("redrock"))
    loaded = reader("redrock.templates").Template(path)
    assert (loaded.template_type, loaded.nbasis, loaded.igm_model) == ("GALAXY", 3, "None")
    measured = fits.getdata(path, "MEASURED").astype(bool)
    flux, observed = loaded.flux[0] * fits.getval(path, "FLUXNORM"), loaded.wave * 1.08
    np.testing.assert_allclose(flux[measured], galaxy.curve(observed[measured]), rtol=1e-6)
    np.testing.assert_array_equal(np.isfinite(fits.getdata(path, "BAND")[0]), measured)
    bridged = ~measured & (observed > observed[measured][0]) & (observed < observed[measured][-1])
    np.testing.assert_allclose(observed[bridged][[0, -1]], [6000, 6200], atol=2)
    np.testing.assert_allclose(np.diff(flux[bridged], 2), 0, atol=1e-5)


def test_a_redrock_template_needs_a_class():
    series = changed(example("galaxy").series, object_class=None)
    with pytest.raises(InputError, match="object_type"):
        template(tfviz.analyse(series, "spectrum", gamma=50, replicates=0)).to_bytes("redrock")


def test_picca_reads_the_delta(tmp_path):
    series = changed(example("quasar").series, ra=180.0, dec=-30.0, name="SDSS 3655-55240-0388")
    result = tfviz.analyse(series, "forest", replicates=0)
    with reader("fitsio").FITS(written(tmp_path / "delta.fits", delta(result))) as units:
        loaded = reader("picca.data").Delta.from_fitsio(units[1])
        assert units[1].read_header()["SMOOTHED"]
    table = result.measurement.table
    assert (loaded.los_id, loaded.z_qso) == (3655552400388, 2.7)
    assert (loaded.ra, loaded.dec) == pytest.approx((np.pi, -np.pi / 6))
    np.testing.assert_allclose(10**loaded.log_lambda, table["wavelength"])
    np.testing.assert_array_equal([loaded.delta, loaded.cont], [table["delta"], table["mean_flux"]])
    np.testing.assert_allclose(loaded.weights, (table["mean_flux"] / result.prepared.fitted.sigma) ** 2)


def test_picca_reads_a_folder_of_deltas_with_its_defaults(real_data, tmp_path):
    for fibre in ("0030", "0388"):
        source = real_data / "sdss" / f"spec-3655-55240-{fibre}.fits"
        assert main(["delta", str(source), "--out", str(tmp_path / f"delta-{fibre}.fits.gz")]) == 0
    read_deltas, needed = reader("picca.io").read_deltas, (16, 1215.67, 2.9, 2.25, None)
    pixels, count, lowest, highest = read_deltas(str(tmp_path), *needed, nproc=1)
    assert count == 2 and 1.9 < lowest < highest < 2.63
    for forest in itertools.chain(*pixels.values()):
        assert forest.order == 1 and 0.1 < np.std(forest.delta) < 1
        assert np.average(forest.delta, weights=forest.weights) == pytest.approx(0, abs=1e-9)
    alone = str(tmp_path / "delta-0388.fits.gz")
    assert read_deltas(alone, *needed, nproc=1, delta_attributes=alone)[1] == 1


def test_attributes_that_picca_wrote_are_left_alone(tmp_path, capsys):
    (tmp_path / "attributes.fits").write_bytes(b"theirs")
    assert main(["delta", "example:quasar", "--gamma", "5", "--out", str(tmp_path / "mine.fits")]) == 0
    assert (tmp_path / "attributes.fits").read_bytes() == b"theirs"
    assert "only files named delta-*" in capsys.readouterr().out


def test_a_delta_is_not_given_an_invented_place():
    result = tfviz.analyse(changed(example("quasar").series, is_simulated=False), "forest", replicates=0)
    with pytest.raises(InputError, match="place on the sky"):
        delta(result)


def test_lightkurve_reads_a_light_curve(tmp_path):
    time = 2_457_000 + np.arange(300) / 48
    flux = 1 + 0.01 * np.sin(time) + 0.001 * np.random.default_rng(0).standard_normal(300)
    series = tfviz.Series(time, flux, np.full(300, 0.001), "light_curve", x_unit="BJD")
    result = tfviz.analyse(series, replicates=30)
    table = Table.read(written(tmp_path / "curve.ecsv", template(result).to_bytes("ecsv")))
    curve = reader("lightkurve").LightCurve(table)
    np.testing.assert_allclose(curve.time.jd, time, rtol=0, atol=1e-8)
    np.testing.assert_allclose(curve.flux.value, result.fit.values)
    assert 0 < curve.flux_err.value.min() < curve.flux_err.value.max() < 0.001
