"""Templates matched to curves whose peak was cut away."""

from dataclasses import replace

import numpy as np
import pytest

import tfviz
from tfviz.io.export.compressed import compress
from tfviz.objects.supernova.matching import CurveTemplate, match_light_curve
from tfviz.simulate import example

NAMES = ("peak_magnitude", "peak_time", "delta_m15")


def template(series, object_class, band="B"):
    result = tfviz.analyse(series, "supernova", replicates=0)
    measured = {name: result.parameters[name].value for name in NAMES}
    return CurveTemplate(
        "", object_class, {band: compress(result.fit, result.prepared.series)}, {band: measured}
    )


def with_plateau(simulation):
    """The same rise, and then a fifth of the fading."""
    series, peak = simulation.series, simulation.truth["peak_magnitude"]
    is_late = series.x > simulation.truth["peak_time"]
    return series.replace(y=series.y - 0.8 * is_late * (simulation.signal - peak))


def simulated(seed, **options):
    return example("supernova", seed, source_offset=0, signal_to_noise=100, cadence_days=2, **options)


@pytest.fixture(scope="module")
def templates():
    usual = [template(simulated(seed, stretch=0.8 + 0.1 * seed).series, "SN Ia") for seed in range(5)]
    return [*usual, template(with_plateau(simulated(5)), "SN II")]


@pytest.mark.parametrize(
    ("stretch", "redshift", "first_day"), [(0.85, 0.01, 2), (1.15, 0.08, 4), (1, 0.03, 6)]
)
def test_a_missed_peak_is_recovered(templates, stretch, redshift, first_day):
    late = simulated(9, stretch=stretch, redshift=redshift, first_day=first_day)
    found = match_light_curve({"B": late.series.replace(y=late.series.y + 2)}, templates, "B")
    truth = late.truth | {"peak_magnitude": late.truth["peak_magnitude"] + 2}
    for name, tolerance in zip(NAMES, (0.15, 1.5, 0.15), strict=True):
        parameter = found.parameters[name]
        assert parameter.low < truth[name] < parameter.high
        assert parameter.value == pytest.approx(truth[name], abs=tolerance)
        assert "from templates" in parameter.label
    assert found.object_class == "SN Ia"
    assert sum(match.weight for match in found.matches) == pytest.approx(1)
    misses = found.matches[0].curve("B", late.series.x) - late.signal - 2
    assert np.nanmedian(np.abs(misses)) < 0.05
    assert np.isnan(found.matches[0].curve("B", late.series.x[:1] - 60)).all()


def test_another_type_is_told_apart_or_refused(templates):
    bands = {"B": with_plateau(simulated(9, first_day=-6))}
    assert match_light_curve(bands, templates, "B").object_class == "SN II"
    refused = match_light_curve(bands, templates[:5], "B")
    assert refused.object_class is None
    assert all(one.value is None and one.reason for one in refused.parameters.values())


@pytest.mark.parametrize("kind", ["tail", "constant", "two points"])
def test_what_fixes_no_peak_gives_none(templates, kind):
    series = simulated(9, first_day=45, last_day=90).series
    if kind == "constant":
        series = series.replace(y=np.random.default_rng(0).normal(17, series.sigma))
    if kind == "two points":
        series = simulated(9, first_day=3).series.take([0, 3])
    assert match_light_curve({"B": series}, templates, "B").parameters["peak_time"].value is None


def test_flux_and_a_stray_point_change_nothing(templates):
    series = simulated(9, first_day=2).series
    flux = 10 ** (0.4 * (25 - series.y + 0.8 * (np.arange(len(series)) == 6)))
    about = replace(series.metadata, is_magnitude=False, zero_point=25.0)
    other = series.replace(y=flux, sigma=flux * series.sigma / 1.0857, metadata=about, y_unit="")
    plain, found = (match_light_curve({"B": one}, templates, "B").parameters for one in (series, other))
    for name, tolerance in zip(NAMES, (0.03, 0.3, 0.03), strict=True):
        assert found[name].value == pytest.approx(plain[name].value, abs=tolerance)


def test_bands_are_paired_in_the_rest_frame(templates):
    fit = templates[0].bands["B"]
    several = replace(templates[0], bands=dict.fromkeys(["B", "V", "R", "odd"], fit))
    pairs = {("r", 0.02): "R", ("g", 0.02): None, ("V", 0.27): "B", ("odd", 0.3): "odd", ("H", None): None}
    assert {key: several.counterpart(*key) for key in pairs} == pairs
    with pytest.raises(tfviz.InputError, match="No template has a measured peak in the band 'H'"):
        match_light_curve({"H": simulated(9).series}, templates, "H")
