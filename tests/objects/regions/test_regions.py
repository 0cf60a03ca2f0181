import json
import math
import shlex

import numpy as np
import pytest
from astropy.table import Table

import tfviz
from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.sharing.code import as_command, as_python
from tfviz.analysis.tables import fit_table
from tfviz.cli.main import main
from tfviz.objects.regions.shape import symmetry_axis

X = np.linspace(4500, 5500, 801)
SIGMA, DEPTH, CENTRE = 12.0, 4.0, 5003.3
AREA = -DEPTH * SIGMA * math.sqrt(2 * math.pi)
REGION = (4940, 5070)


def spectrum(noise=0.02, seed=0, depth=DEPTH, slope=0.002, x=X):
    flux = 10 + slope * (x - CENTRE) - depth * np.exp(-0.5 * ((x - CENTRE) / SIGMA) ** 2)
    flux = flux + noise * np.random.default_rng(seed).normal(size=len(x))
    return Table({"wavelength": x, "flux": flux, "error": np.full(len(x), noise)})


def light_curve(time, y, name="flux", noise=1e-3):
    y = y + noise * np.random.default_rng(0).normal(size=len(time))
    return Table({"mjd": 59000 + time, name: y, f"{name}_err": np.full(len(time), noise)})


def numbers(data, region, task="spectrum", replicates=0, **options):
    found = tfviz.analyse(data, task, regions=[region], replicates=replicates, **options).parameters
    return {name.removeprefix("region_1."): one for name, one in found.items()}


@pytest.mark.parametrize("baseline", ["chord", "sides", "continuum"])
def test_a_gaussian_on_a_slope_gives_its_own_numbers(baseline):
    region = {"low": 4940, "high": 5070, "baseline": baseline, "rest": "4000"}
    found = numbers(spectrum(), region, redshift=0.25, replicates=30)
    truths = {
        "area": (AREA, 2),
        "height": (-DEPTH, 0.04),
        "position": (CENTRE, 0.8),
        "centre": (CENTRE, 0.06),
        "fwhm": (2.3548 * SIGMA, 0.4),
        "equivalent_width": (AREA / 10 / 1.25, 0.16),
        "velocity": (3.3 / 5000 * 299_792, 50),
    }
    for name, (truth, tolerance) in truths.items():
        one = found[name]
        assert one.value == pytest.approx(truth, abs=tolerance), name
        assert one.low < one.value < one.high < one.low + (8 if baseline == "continuum" else 4) * tolerance, (
            name
        )


def test_a_given_level_is_the_baseline_and_has_no_error():
    data = spectrum(slope=0)
    given, free = (
        numbers(data, {"low": 4940, "high": 5070, "baseline": "level", "level": level}, replicates=40)["area"]
        for level in (10.5, None)
    )
    assert given.value == pytest.approx(AREA - 0.5 * 130, abs=1)
    assert free.value == pytest.approx(AREA, abs=2)
    assert given.high - given.low < 0.8 * (free.high - free.low)


def test_intervals_hold_the_truth_of_a_weak_line():
    truths, held = {"area": AREA, "height": -DEPTH, "centre": CENTRE, "fwhm": 2.3548 * SIGMA}, []
    for seed in range(12):
        found = numbers(spectrum(1.0, seed), REGION, replicates=20)
        held += [found[name].low < truth < found[name].high for name, truth in truths.items()]
    assert np.mean(held) >= 0.88


@pytest.mark.parametrize(
    ("data", "region", "reason"),
    [
        (spectrum(), (100, 200), "no fitted points"),
        (spectrum(), (5000, 5001.5), "needs 4"),
        (spectrum(depth=0), REGION, "no feature"),
        (spectrum(x=X[abs(X - 5000) > 100]), REGION, "no fitted points"),
        (spectrum(x=X[abs(X - 5070) > 30]), REGION, "an end lies in a gap"),
        (spectrum(x=X[abs(X - 5020) > 15]), REGION, "runs into a gap"),
        (spectrum(), {"low": 4940, "high": 5070, "sides": [1, 2, 5100, 5200]}, "side window"),
    ],
)
def test_a_region_that_supports_no_number_gives_the_reason(data, region, reason):
    for one in numbers(data, region, replicates=4).values():
        assert one.value is None
        assert reason in one.reason


@pytest.mark.parametrize(
    "regions",
    [[(2, 1)], [(1, math.nan)], (1, 2), "12", [{"low": 1, "high": 2, "colour": 3}], [{"low": 1}]]
    + [
        [{"low": 1, "high": 2} | more] for more in ({"baseline": "x"}, {"sides": [4, 3, 2, 1]}, {"rest": "?"})
    ],
)
def test_a_malformed_region_is_refused(regions):
    with pytest.raises(tfviz.InputError):
        Analysis.of("example:star", regions=regions)


def test_the_axis_of_a_minimum_does_not_follow_where_the_ends_fell():
    x = np.linspace(-0.5, 0.9, 301)
    curves = np.array([x**2, np.hypot(x, 0.1), -np.exp(-50 * x**2) + 0.5 * x])
    assert symmetry_axis(x, curves, np.full(3, 0.1), may_slope=True) == pytest.approx(0, abs=2e-3)


def test_an_eclipse_is_timed_by_both_estimators():
    time = np.linspace(0, 0.2, 400)
    data = light_curve(time, 1 - 0.4 * np.clip(1 - abs(time - 0.1013) / 0.03, 0, 1))
    found = numbers(data, (59000.08, 59000.128), "fit", 30)
    for name in ("centre", "kwee_van_woerden"):
        assert found[name].value == pytest.approx(59000.1013, abs=4e-5)
        assert 1e-5 < found[name].high - found[name].low < 2e-4
    assert found["t2"].value is None


def test_a_flare_has_its_rise_fall_and_equivalent_duration():
    time = np.linspace(-0.2, 0.5, 1400)
    flare = np.where(time < 0, np.exp(-0.5 * (time / 0.01) ** 2), np.exp(-0.5 * (time / 0.04) ** 2))
    for name, y in (("flux", 3 * (1 + flare)), ("mag", 12 - 2.5 * np.log10(1 + flare))):
        found = numbers(light_curve(time, y, name), (58999.9, 59000.3), "fit")
        assert found["equivalent_duration"].value == pytest.approx(0.025 * 2.5066 * 86400, rel=0.01)
        if name == "flux":
            assert [found[one].value for one in ("rise", "fall")] == pytest.approx([0.0118, 0.0471], abs=1e-3)


def test_a_nova_has_its_decline_times():
    time = np.linspace(-5, 60, 300)
    data = light_curve(time, 6 + np.where(time < 0, -time, 0.1 * time), "mag", 0.01)
    found = numbers(data, (58995, 59060), "fit")
    assert [found["t2"].value, found["t3"].value] == pytest.approx([20, 30], abs=0.6)


def test_band_indices_match_their_definitions():
    x = np.arange(3600.0, 5400.0) * 1.1
    flux = (
        np.where(x < 4400, 1, 1.6) * (5000 / x) ** 2 * (1 - 0.5 * np.exp(-0.5 * ((x / 1.1 - 4863) / 2) ** 2))
    )
    data = Table({"wavelength": x, "flux": flux + 1e-3 * np.random.default_rng(0).normal(size=len(x))})
    found = tfviz.analyse(
        data, "spectrum", redshift=0.1, index=["D4000", "Lick_Hbeta"], replicates=10
    ).parameters
    assert found["D4000"].value == pytest.approx(1.6, abs=2e-3)
    assert found["Lick_Hbeta"].value == pytest.approx(2.5066, abs=0.03)
    assert found["D4000"].low < found["D4000"].high
    assert (
        "redshift" in tfviz.analyse(data, "spectrum", index="D4000", replicates=0).parameters["D4000"].reason
    )


@pytest.mark.parametrize("way", [-1, 1])
def test_the_continuum_passes_by_many_lines_and_can_be_taken_out(way):
    rng = np.random.default_rng(1)
    truth = 10 + 2 * np.sin(X / 200)
    lines = sum(3 * np.exp(-0.5 * ((X - at) / 3) ** 2) for at in rng.uniform(4500, 5500, 30))
    data = Table(
        {"wavelength": X, "flux": truth + way * lines + rng.normal(0, 0.1, len(X)), "error": 0 * X + 0.1}
    )
    tables = {
        mode: fit_table(tfviz.analyse(data, "spectrum", continuum=mode, replicates=0))
        for mode in ("show", "normalise", "subtract")
    }
    continuum = tables["show"]["continuum"]
    assert np.sqrt(np.mean((continuum - truth) ** 2)) < 0.08
    assert np.allclose(tables["normalise"]["flux"], data["flux"] / continuum)
    assert np.allclose(tables["subtract"]["flux"], data["flux"] - continuum)


def test_regions_go_through_code_commands_and_saved_work(tmp_path, capsys):
    spectrum().write(path := tmp_path / "line.csv")
    named = {"low": 4950, "high": 5060, "name": "-a 'b'", "sides": (4900, 4940, 5070, 5100), "rest": "H_beta"}
    result = tfviz.analyse(path, "spectrum", regions=[REGION, named], continuum="show", replicates=6)
    wanted = result.as_json()["parameters"]
    assert result.parameters["region_2.area"].label == "-a 'b' area"

    scope = {}
    exec(as_python(result.analysis), scope)
    assert scope["result"].as_json()["parameters"] == wanted
    tfviz.save(result, tmp_path / "line.tfviz")
    assert tfviz.reopen(tmp_path / "line.tfviz").as_json()["parameters"] == wanted
    capsys.readouterr()
    main([*shlex.split(as_command(result.analysis))[1:], "--json"])
    assert json.loads(capsys.readouterr().out)["parameters"] == wanted


def test_moving_a_region_leaves_the_fit_and_the_other_regions_alone():
    pipeline = Pipeline()
    analysis = Analysis.of(spectrum(), "spectrum", regions=[REGION, REGION], replicates=6)
    before = pipeline.run(analysis)
    after = pipeline.run(analysis.with_options(regions=[REGION, (4990, 5070)]))
    assert after.bootstrap is before.bootstrap
    assert after.parameters["region_1.area"].samples is before.parameters["region_1.area"].samples
    assert after.parameters["region_2.area"].value > 0.9 * before.parameters["region_2.area"].value


def test_a_continuum_passes_under_a_wide_region_and_once_subtracted_gives_no_width():
    data = spectrum(x=np.linspace(4900, 5110, 300))
    area = numbers(data, {"low": 4950, "high": 5060, "baseline": "continuum"})["area"]
    assert area.value == pytest.approx(AREA, rel=0.02)
    assert "subtracted" in numbers(spectrum(), REGION, continuum="subtract")["equivalent_width"].reason
