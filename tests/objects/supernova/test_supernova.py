"""Supernovae against published values, exact curves and simulated truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tfviz
from tfviz.analysis.description import Analysis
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
    ("name", "expected", "tolerances"),
    [
        ("sn/SN2006ax.txt", (15.175, 827.3, 1.00), (0.02, 0.4, 0.03)),
        ("sn/CSPDR3_2007af.DAT", (13.31, 54174.78, 1.20), (0.02, 0.5, 0.05)),
        ("sn/SN2011FE_aavso.csv", (9.9, 2455815.6, 1.21), (0.15, 0.7, 0.15)),
    ],
)
def test_published_values(real_data, name, expected, tolerances):
    result = supernova(real_data / name, **({"band": "B"} if "aavso" in name else {}))
    assert np.all(np.abs(np.subtract(values(result), expected)) <= tolerances), values(result)


def test_the_papers_supernova(real_data):
    """The guided values hardly depend on whether Swift's points are among the data."""
    path = real_data / "derived/sn2016coi_B.csv"
    papers = values(supernova(path, penalty="uniform", noise="stated"))
    assert np.all(np.abs(np.subtract(papers, (14.83, 57546.8, 0.85))) <= (0.01, 0.2, 0.02))
    change = np.subtract(values(supernova(path)), values(supernova(path, without_source="Swift UVOT")))
    assert np.all(np.abs(change) < (0.05, 0.7, 0.07))


def test_real_gaps_give_reasons_or_warnings(real_data):
    kait = supernova(real_data / "sn/LOSS_2011fe.dat").parameters
    assert kait["peak_magnitude"].value == pytest.approx(9.9, abs=0.06)
    assert kait["delta_m15"].reason == "the data have a gap around day 15"
    distant = real_data / "sn/lc-03D4ag.list"
    assert "falls in a gap" in supernova(distant, penalty="uniform").parameters["peak_time"].reason
    assert any("around the peak" in note and "guide" in note for note in supernova(distant).warnings)


def test_version_1_reopens_with_the_numbers_that_it_gave():
    """The expected values are the output of release a4490e4."""
    stored = {"task": "supernova", "options": {"replicates": 39}}
    result = tfviz.analyse(Analysis.from_stored("example:supernova", stored))
    decline = result.parameters["delta_m15"]
    assert (result.fit.gamma, result.fit.df) == pytest.approx((148.9887, 12))
    assert (decline.value, decline.low, decline.high) == pytest.approx((1.217056, 0.952480, 1.449813))
    assert values(supernova("example:supernova", gamma=50))[2] == pytest.approx(1.232165)


@pytest.mark.parametrize("brightness", ["magnitude", "flux"])
def test_dust_brightens_the_peak_and_leaves_the_shape(real_data, brightness):
    """Cardelli, Clayton & Mathis (1989) tabulate A(V) as R(V) E(B-V) by definition, at 5500 Angstrom."""
    path, options = real_data / "sn/CSPDR3_2007af.DAT", {"band": "V", "brightness": brightness}
    plain, corrected = supernova(path, **options), supernova(path, ebv=0.2, **options)
    assert np.subtract(values(corrected), values(plain)) == pytest.approx([-0.62, 0, 0], abs=0.01)
    assert "corrected for Galactic dust" in corrected.parameters["peak_magnitude"].help
    from_file = values(supernova(path, deredden=True, **options))[0] - values(plain)[0]
    assert from_file == pytest.approx(-3.1 * plain.series.metadata.ebv, rel=0.03)


def test_dust_needs_a_wavelength_and_a_reddening(simulated):
    unnamed = simulated.series.replace(metadata=replace(simulated.series.metadata, band=None))
    with pytest.raises(tfviz.InputError, match="give band_wavelength"):
        supernova(unnamed, ebv=0.1)
    with pytest.raises(tfviz.InputError, match="give ebv"):
        supernova(simulated.series, deredden=True)
    assert any("by 0.310 mag" in note for note in supernova(unnamed, ebv=0.1, band_wavelength=5495).notes)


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


def test_without_a_redshift_the_decline_is_in_the_observer_frame(simulated):
    series = simulated.series
    assert supernova(series).parameters["delta_m15"].label == "Δm15(B), rest frame"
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
