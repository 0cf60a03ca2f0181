import json

import numpy as np
import pytest
from astropy.table import Table

import tfviz
from tfviz.cli.main import main

X = np.arange(4000.0, 6000.0)


def found_in(flux, seed=0, **options):
    noise = np.random.default_rng(seed).normal(size=len(X))
    data = Table({"wavelength": X, "flux": 50 + X / 300 + flux + noise, "error": np.ones(len(X))})
    return tfviz.analyse(data, "features", **{"replicates": 0} | options)


def bell(centre, sigma, height):
    return height * np.exp(-0.5 * ((X - centre) / sigma) ** 2)


def test_noise_has_no_features():
    for seed in range(5):
        result = found_in(0, seed)
        assert result.parameters["features"].value == 0
        assert result.as_json()["table"]["position"] == []


def test_peaks_and_dips_are_found_named_and_measured_as_regions():
    flux = bell(4400, 12, -3) + bell(4862.68 * 1.1, 3, 15) + bell(5008.24 * 1.1, 3, 30) + bell(5527, 3, 12)
    result = found_in(flux, redshift=0.1, replicates=20)
    table = result.measurement.table
    assert table["position"] == pytest.approx([4400, 5349, 5509, 5527], abs=4)
    assert list(table["name"]) == ["", "Hβ", "[O III] 5008", ""]
    assert table["area_low"][1] < 15 * 3 * 2.5066 < table["area_high"][1]
    assert table["significance"][1] == pytest.approx(15 * np.sqrt(3 * np.sqrt(np.pi)), rel=0.15)
    again = found_in(flux, redshift=0.1, regions=[(table["low"][0], table["high"][0])])
    assert again.parameters["region_1.area"].value == pytest.approx(table["area"][0])


def test_five_flares_at_long_cadence_are_counted_and_none_is_an_outlier(shared, capsys):
    path = shared / "trials/small/flares_at_long_cadence.csv"
    main(["measure", "features", str(path), "--replicates", "10", "--luminosity", "1e31", "--json"])
    found = json.loads(capsys.readouterr().out)
    assert found["parameters"]["flares"]["value"] == len(found["table"]["position"]) == 5
    assert found["fit"]["outliers"] == 0
    assert found["table"]["energy"] == pytest.approx(1e31 * np.array(found["table"]["equivalent_duration"]))
    assert min(found["table"]["energy"]) > 0


def test_a_flare_with_two_peaks_is_one_flare(shared):
    table = tfviz.analyse(next(shared.rglob("GJ1243_TESS.csv")), "features", replicates=0).measurement.table
    assert list(table["name"]) == ["flare", "flare"]
    assert np.all(table["equivalent_duration"] > 0)


def test_an_event_that_fills_the_series_is_its_one_feature():
    table = tfviz.analyse("example:supernova", "features", replicates=0).measurement.table
    assert len(table["height"]) == 1
    assert table["height"][0] < -2
