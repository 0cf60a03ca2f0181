import json

import numpy as np
import pytest
from astropy.table import Table

import tfviz
from tfviz.cli.main import COMMANDS, main


@pytest.fixture
def curve(tmp_path):
    time = np.arange(200) / 10
    flux = 1 + np.sin(time) / 10 + np.random.default_rng(0).normal(0, 0.01, 200)
    path = tmp_path / "étoile 1.csv"
    Table({"time": time, "flux": flux, "flux_err": np.full(200, 0.01)}).write(path)
    return path


def run_json(capsys, *words):
    assert main([*map(str, words), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_info(capsys, real_data):
    found = run_json(capsys, "info", real_data / "sdss/spec-4055-55359-0010.fits")
    assert (found["kind"], found["n"], found["x_unit"]) == ("spectrum", 4235, "Angstrom")
    assert found["x_min"] == pytest.approx(3572, abs=1)
    assert {"x_max", "y_median", "sigma_median", "notes"} <= set(found)


def test_fit_agrees_with_python(capsys, curve):
    series = tfviz.read(curve)
    tuning = tfviz.tune(
        series.x, series.y, series.sigma, penalty="adaptive", noise="estimated", outliers="reject"
    )
    found = run_json(capsys, "fit", curve)
    expected = {"n": 200, "k": 2, "phi": 1, "df": tuning.fit.df, "method": "sure", "converged": True}
    assert {key: found[key] for key in expected} == expected
    assert (found["gamma"], found["chi2"]) == pytest.approx((tuning.gamma, tuning.fit.chi2))
    assert main(["fit", str(curve)]) == 0
    assert f"{tuning.gamma:.6g} (by sure" in capsys.readouterr().out


@pytest.mark.parametrize("suffix", [".csv", ".ecsv", ".fits"])
def test_the_written_fit_and_band(capsys, curve, suffix):
    out = curve.with_name(f"out{suffix}")
    run_json(capsys, "fit", curve, "--gamma", 5, "--phi", 0.5, "--replicates", 20, "--seed", 4, "--out", out)
    series, table = tfviz.read(curve), Table.read(out)
    fit = tfviz.trend_filter(series.x, series.y, series.sigma, 5, phi=0.5)
    np.testing.assert_allclose(table["fit"], fit.values)
    np.testing.assert_allclose(
        [table["low"], table["high"]], tfviz.bootstrap(fit, replicates=20, seed=4).band()
    )
    assert table.colnames[:6] == ["time", "fit", "low", "high", "flux", "flux_err"]
    if suffix == ".fits":
        assert json.loads(table.meta["TFVIZ"])["analysis"]["source"]["names"] == [curve.name]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["info", "absent.fits"], "absent.fits"),
        (["absent.fits", "--no-browser"], "absent.fits"),
        (["fit", "FILE", "--gamma", "-1"], "gamma must be at least 0"),
        (["fit", "FILE", "--gamma", "nan"], "finite"),
        (["fit", "FILE", "--phi", "2"], "phi must be at most 1"),
        (["fit", "FILE", "--out", "FILE"], "it is the input file"),
        (["fit", "FILE", "--out", "nowhere/fit.csv"], "no folder"),
        (["fit", "FILE", "--out", "fit.docx"], ".docx"),
        (["fit", "example:comet"], "no example"),
    ],
)
def test_bad_input_gets_one_message(capsys, curve, words, cause):
    before = curve.read_bytes()
    assert main([str(curve) if word == "FILE" else word for word in words]) == 1
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err
    assert curve.read_bytes() == before


@pytest.mark.parametrize("words", [[], ["measure", "transit"], *([name] for name in COMMANDS)])
def test_every_command_has_help(capsys, words):
    with pytest.raises(SystemExit, match="0"):
        main([*words, "--help"])
    assert capsys.readouterr().out.startswith(" ".join(["usage: tfviz", *words]))
