"""Supernovae against published values, exact curves and simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tfviz
from tfviz.objects.supernova.measure import measure_supernova
from tfviz.objects.supernova.template import template
from tfviz.simulate import example

NAMES = ("peak_magnitude", "peak_time", "delta_m15")


def supernova(source, replicates=0, **options):
    return tfviz.analyse(source, "supernova", replicates=replicates, **options)


def values(result):
    return [result.parameters[name].value for name in NAMES]


@pytest.fixture(scope="module")
def simulated():
    return example("supernova", source_offset=0)


@pytest.mark.parametrize(
    ("name", "peak", "time", "decline"),
    [
        ("derived/sn2016coi_B.csv", (14.82, 14.84), (57546.6, 57547.0), (0.83, 0.87)),
        ("sn/SN2006ax.txt", (15.165, 15.185), (827.05, 827.45), (0.97, 1.01)),
        ("sn/CSPDR3_2007af.DAT", (13.29, 13.33), (54174.2, 54175.3), (1.15, 1.25)),
        ("sn/SN2011FE_aavso.csv", (9.85, 10.1), (2455814.5, 2455816.5), (1.11, 1.31)),
    ],
)
def test_published_values(real_data, name, peak, time, decline):
    result = supernova(real_data / name, **({"band": "B"} if "aavso" in name else {}))
    for found, (low, high) in zip(values(result), (peak, time, decline), strict=True):
        assert low <= found <= high


def test_real_gaps_give_reasons(real_data):
    kait = supernova(real_data / "sn/LOSS_2011fe.dat").parameters
    assert kait["peak_magnitude"].value == pytest.approx(9.9, abs=0.06)
    assert kait["delta_m15"].reason == "the data have a gap around day 15"
    assert "falls in a gap" in supernova(real_data / "sn/lc-03D4ag.list").parameters["peak_time"].reason


def test_an_infrared_second_maximum_is_pointed_out(real_data):
    path = real_data / "sn/CSPDR3_2007af.DAT"
    assert any("Another maximum, at 5417" in note for note in supernova(path, band="Y").notes)
    assert not any("Another maximum" in note for note in supernova(path, band="B").notes)
    assert values(supernova(path, band="Y", x_range=(54100, 54190)))[1] == pytest.approx(54171, abs=2)


def test_flux_and_magnitudes_of_one_file_agree(real_data):
    path = real_data / "sn/ZTF18abauprj.csv"
    in_flux, in_magnitudes = values(supernova(path, brightness="flux")), values(supernova(path))
    assert np.all(np.abs(np.subtract(in_flux, in_magnitudes)) < [0.02, 0.7, 0.06])


@settings(max_examples=15)
@given(st.floats(57000, 57001), st.floats(0.002, 0.01), st.floats(0, 0.5))
def test_a_parabola_is_measured_exactly(peak, bend, redshift):
    time = 56990 + np.arange(40.0)
    fit = tfviz.trend_filter(time, 15 + bend * (time - peak) ** 2, np.full(40, 0.01))
    expected = [15, peak, bend * (15 * (1 + redshift)) ** 2]
    assert values(measure_supernova(fit, redshift=redshift)) == pytest.approx(expected, abs=3e-3, rel=0)


def test_simulated_truth_lies_in_the_intervals(simulated):
    result = supernova(simulated.series, replicates=79)
    for name, widest in zip(NAMES, (0.2, 4, 0.5), strict=True):
        found = result.parameters[name]
        assert found.low < simulated.truth[name] < found.high < found.low + widest
    assert result.parameters["delta_m15"].label == "Δm15(B), rest frame"


def test_without_a_redshift_the_decline_is_in_the_observer_frame(simulated):
    series = simulated.series
    result = supernova(series.replace(metadata=replace(series.metadata, redshift=None)))
    assert result.parameters["delta_m15"].label == "Δm15(B), observer frame"
    assert "days_from_peak" in template(result)


@pytest.mark.parametrize(
    ("span", "missing", "reason"),
    [
        ({"first_day": 3}, NAMES, "begin after the peak"),
        ({"last_day": -2}, NAMES, "end before the peak"),
        ({"last_day": 12}, NAMES[2:], "end before day 15"),
    ],
)
def test_what_the_data_do_not_reach_is_null(span, missing, reason):
    found = supernova(example("supernova", **span).series).parameters
    assert tuple(name for name in NAMES if found[name].value is None) == missing
    assert all(reason in found[name].reason for name in missing)


@pytest.mark.parametrize("seed", range(12))
def test_pure_noise_has_no_peak(simulated, seed):
    noise = np.random.default_rng(seed).normal(18, simulated.series.sigma)
    result = supernova(simulated.series.replace(y=noise))
    assert values(result) == [None] * 3
    with pytest.raises(tfviz.InputError, match="no template without a peak"):
        template(result)


def test_an_offset_source_is_named_and_can_be_left_out():
    offset = example("supernova", source_offset=0.15, cadence_days=0.5)
    assert any("sources disagree" in note for note in supernova(offset.series).notes)
    alone = supernova(offset.series, without_source=("Simulated north", "Simulated orbit"))
    assert values(alone)[0] == pytest.approx(offset.truth["peak_magnitude"] + 0.15, abs=0.03)
    with pytest.raises(tfviz.InputError, match="no source 'Palomar'"):
        supernova(offset.series, without_source=("Palomar",))


def test_the_template_counts_rest_days_from_the_peak(simulated):
    result = supernova(simulated.series)
    columns = template(result)
    at = dict(zip(columns["rest_days_from_peak"], columns["relative_to_peak"], strict=True))
    assert [at[0], at[15]] == pytest.approx([0, values(result)[2]], abs=1e-6)
