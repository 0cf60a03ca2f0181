import json
import shutil

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table

import tfviz
from tfviz.cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main([*command.split(), "--json"]) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def test_a_real_fit_comes_back_once_its_data_are_gone(run, real_data, tmp_path):
    original = real_data / "sdss/spec-4055-55359-0010.fits"
    shutil.copy(original, "quasar.fits")
    summary = run("compress quasar.fits --gamma 200 --out quasar.tfz")
    assert summary["bytes"] == (tmp_path / "quasar.tfz").stat().st_size and summary["ratio"] > 30
    assert summary["coefficients"] == summary["knots"] + 3
    (tmp_path / "quasar.fits").unlink()
    run("decompress quasar.tfz --out back.csv")
    table, result = Table.read("back.csv"), tfviz.analyse(original, gamma=200, replicates=0)
    assert np.abs(table["fit"] - result.curve(table["wavelength"])).max() < 1e-8 * result.series.sigma.min()
    run(f"decompress quasar.tfz --at {original} --out at.fits")
    np.testing.assert_array_equal(Table.read("at.fits")["wavelength"], result.series.x)


def test_size_is_chosen_by_knots_or_by_error(run):
    assert 48 <= run("compress example:star --knots 50 --out a.tfz")["knots"] <= 50
    assert 3.5 < run("compress example:star --max-sigma 4 --phi 0 --out a.tfz")["max_sigma"] <= 4
    assert 29 < run("compress example:star --max-error 30 --out a.tfz")["max_error"] <= 30


def test_a_stored_band_reaches_the_table_and_the_template(run):
    run("compress example:galaxy --gamma 20 --band-points 200 --replicates 20 --out a.tfz")
    assert run("decompress a.tfz --points 500 --out a.ecsv")["rows"] == 500
    table = Table.read("a.ecsv")
    assert np.all(table["low"] < table["high"])
    assert run("template a.tfz --redshift 1 --out t.fits")["x_min"] == pytest.approx(1900, abs=1)
    assert Table.read("t.fits").colnames == ["wavelength", "flux", "uncertainty", "low", "high"]


def test_templates_and_deltas_are_written(run):
    run("template example:quasar --format redrock --gamma 5 --replicates 0 --out t.fits")
    assert fits.getval("t.fits", "RRTYPE") == "QSO"
    run("template example:supernova --gamma 5 --replicates 0 --out t.ecsv")
    assert Table.read("t.ecsv").colnames == ["time", "mag"]
    run("delta example:quasar --los-id 7 --place 90 0 --out d.fits.gz")
    assert fits.getval("d.fits.gz", "RA", "7") == pytest.approx(np.pi / 2)


def test_measurements_have_their_promised_names(run):
    found = run("measure lines example:galaxy --replicates 10")
    assert (
        found["parameters"]["H_alpha.sigma"]["unit"] == "km/s"
        and found["findings"]["subclass"] == "star-forming"
    )
    table = run("measure forest example:quasar --replicates 10 --out forest.csv")["table"]
    assert list(table)[:6] == ["wavelength", "redshift", "delta", "low", "high", "mean_flux"]
    np.testing.assert_allclose(Table.read("forest.csv")["high"], table["high"])


def test_calibration_plots_and_reports_coverage(run, tmp_path):
    found = run("calibrate --quasars 2 --realisations 2 --replicates 20")
    table = found["table"]
    assert found["best_bandwidth"] == table["bandwidth"][np.argmin(table["error"])]
    assert 0.5 < found["coverage"]["true"]["value"] < 1
    assert (tmp_path / "bandwidth.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("compress example:star --knots 5 --gamma 1 --out a.tfz", "leave out --gamma"),
        ("compress example:star --knots -1 --out a.tfz", "negative"),
        ("compress example:star --max-error nan --out a.tfz", "above zero"),
        ("compress example:star --gamma 9 --with-band --replicates 0 --out a.tfz", "no bootstrap replicates"),
        ("decompress absent.tfz --out a.csv", "absent.tfz"),
        ("template example:star --format redrock --out a.ecsv", "wrong ending"),
        ("template example:supernova --gamma 5 --replicates 0 --out a.fits", "Only a spectrum"),
        ("delta example:galaxy --out a.fits", "out of range"),
        ("calibrate --quasars 1", "at least 2"),
    ],
)
def test_bad_requests_name_their_cause_and_write_nothing(run, tmp_path, command, cause):
    assert cause in run(command, status=1)
    assert list(tmp_path.iterdir()) == []
