"""What the guide adds: few points, gaps, sources, strays and shock cooling."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import tfviz
from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.objects.supernova.bands import summary_of
from tfviz.series import Metadata, OtherBands
from tfviz.simulate import example

NAMES = ("peak_magnitude", "peak_time", "delta_m15")


def supernova(source, replicates=0, **options):
    return tfviz.analyse(source, "supernova", replicates=replicates, **options)


def values(result):
    return np.array([result.parameters[name].value for name in NAMES], dtype=float)


def width(result, name):
    return result.parameters[name].high - result.parameters[name].low


@pytest.fixture(scope="module")
def clean():
    return example("supernova", 1, source_offset=0, signal_to_noise=100, cadence_days=2)


def test_published_peaks_and_declines_of_a_sample(shared):
    with (shared / "trials/cases.tsv").open() as stream:
        cases = [row for row in csv.DictReader(stream, delimiter="\t") if row["group"] == "supernovae"]
    right = []
    for file in sorted({case["files"] for case in cases})[::5]:
        found = supernova(shared / "trials" / file, band="B").parameters
        right += [
            abs((found[case["quantity"]].value or np.inf) - float(case["reference"]))
            < float(case["tolerance"])
            for case in cases
            if case["files"] == file
        ]
    assert len(right) > 25
    assert np.mean(right) >= 0.85


@pytest.mark.parametrize(("name", "peak"), [("CFA3_4SHOOTER2_2002hu", 52592.0), ("CSPDR3_2009ds", 54961.0)])
def test_a_few_points_on_the_rise_are_enough(shared, name, peak):
    result = supernova(shared / f"trials/supernovae/{name}.DAT", 79, band="B")
    found = result.parameters["peak_time"]
    assert found.low < peak < found.high < found.low + 3
    low, high = result.band([found.value])
    assert high - low < 0.1
    assert result.fit.df < len(result.fit.sample)


def test_the_papers_bootstrap_remains(clean):
    assert supernova(clean.series, 20).bootstrap.method == "posterior"
    drawn = supernova(clean.series, 20, bootstrap="nonparametric").bootstrap
    assert drawn.method == "nonparametric"
    assert set(drawn[0].x) < set(clean.series.x)


@pytest.mark.parametrize("factor", [1, 1 / 3])
def test_intervals_hold_the_truth_even_if_the_errors_are_too_small(factor):
    covered, scales = [], []
    for seed in range(8):
        simulation = example("supernova", seed, source_offset=0, cadence_days=2, signal_to_noise=20)
        result = supernova(simulation.series.replace(sigma=factor * simulation.series.sigma), 79)
        covered += [result.parameters[n].low < simulation.truth[n] < result.parameters[n].high for n in NAMES]
        scales.append(result.noise.scale * factor)
        assert width(result, "peak_time") < 4
    assert np.mean(covered) >= 0.85
    assert np.median(scales) == pytest.approx(1, abs=0.2)


def test_a_gap_widens_the_interval_and_another_band_narrows_it(clean):
    series, later = clean.series, clean.truth["peak_time"] + 15
    gapped = series.take(np.abs(series.x - later) > 10)
    labels = np.full(len(series), "g"), np.full(len(series), "other")
    helped = gapped.replace(other_bands=OtherBands(series.x, series.y - 0.1, series.sigma, *labels))
    whole, alone, guided, unguided = (
        supernova(one, 200, noise="stated", **options)
        for one, options in ((series, {}), (gapped, {}), (helped, {}), (helped, {"other_bands": False}))
    )
    assert width(whole, "delta_m15") < 0.7 * width(alone, "delta_m15")
    assert width(guided, "delta_m15") < width(alone, "delta_m15") == width(unguided, "delta_m15")
    assert any("by the g band" in note for note in guided.notes)
    assert any("around day 15" in note for note in alone.warnings)


def test_an_offset_between_sources_is_fitted(clean):
    """The second source takes over after the peak, so its offset would pass for fading."""
    series = example("supernova", 1, source_offset=0, signal_to_noise=100).series
    days = series.x - clean.truth["peak_time"]
    is_second = (days > 10) | ((days > -4) & (np.arange(len(days)) % 2 == 0))
    pooled = series.replace(y=series.y + 0.2 * is_second, sources=np.where(is_second, "second", "first"))
    assert values(supernova(pooled))[2] == pytest.approx(clean.truth["delta_m15"], abs=0.06)
    assert values(supernova(pooled, noise="stated", penalty="uniform"))[2] > clean.truth["delta_m15"] + 0.06


def test_a_stray_point_is_set_aside_and_can_be_restored(clean):
    series = clean.series
    row = int(np.argmin(np.abs(series.x - clean.truth["peak_time"] - 3)))
    spoilt = series.replace(y=series.y - 0.3 * (np.arange(len(series)) == row))
    result = supernova(spoilt, clip=0)
    assert np.flatnonzero(result.outliers).tolist() == [row]
    assert np.all(np.abs(values(result) - values(supernova(series))) < [0.02, 0.4, 0.04])
    assert not supernova(spoilt, clip=0, restore=[series.x[row]]).outliers.any()


def test_a_faint_point_before_the_explosion_is_fitted_and_moves_nothing(clean):
    series = clean.series
    early = series.replace(x=np.r_[series.x[0] - 25, series.x[1:]], y=np.r_[20, series.y[1:]])
    result = supernova(early)
    assert result.curve(early.x[:1]) == pytest.approx(20, abs=0.1)
    assert np.all(np.abs(values(result) - values(supernova(series))) < [0.02, 0.4, 0.04])


def test_shock_cooling_does_not_hide_the_main_peak():
    simulation = example("supernova", 2, source_offset=0, first_day=-16)
    series = simulation.series
    cooling = 10 ** (-0.4 * (14.7 + 0.5 * (series.x - series.x[0])))
    result = supernova(series.replace(y=-2.5 * np.log10(10 ** (-0.4 * series.y) + cooling)))
    assert np.argmin(result.prepared.fitted.y) == 0
    assert values(result)[1] == pytest.approx(simulation.truth["peak_time"], abs=1)
    assert any("shock cooling" in note for note in result.notes)


def test_a_type_ia_seen_late_in_the_red_is_not_taken_for_cooling(shared):
    result = supernova(shared / "trials/supernovae/CSPDR3_2005am.DAT", band="i")
    assert "begin after the peak" in result.parameters["peak_time"].reason


def test_chi2_counts_the_data_alone(clean):
    fit = supernova(clean.series).fit
    assert len(fit.x) > len(fit.sample) == len(clean.series)
    assert fit.chi2 == pytest.approx(np.sum(((fit.sample.y - fit(fit.sample.x)) / fit.sample.sigma) ** 2))


def test_too_large_a_gamma_widens_the_interval_to_hold_the_truth(clean):
    tuned = supernova(clean.series).fit.gamma
    found = supernova(clean.series, 79, gamma=1000 * tuned, penalty="adaptive").parameters["peak_magnitude"]
    assert abs(found.value - clean.truth["peak_magnitude"]) > 0.1
    assert found.low < clean.truth["peak_magnitude"] < found.high


def test_a_new_redshift_reaches_the_guide(clean):
    pipeline, analysis = Pipeline(), Analysis.of(clean.series, "supernova", replicates=0)
    pipeline.run(analysis)
    moved = analysis.with_options(redshift=0.3)
    assert values(pipeline.run(moved)).tolist() == values(Pipeline().run(moved)).tolist()


@pytest.mark.parametrize("points", [2, 3, 4, 6])
@pytest.mark.parametrize("is_magnitude", [True, False])
def test_very_few_points_without_errors_give_an_interval_or_a_reason(clean, points, is_magnitude):
    series = clean.series.take(slice(1, 3 * points, 3)).replace(sigma=None)
    if not is_magnitude:
        about = replace(series.metadata, is_magnitude=False, zero_point=25.0)
        series = series.replace(y=10 ** (0.4 * (25 - series.y)), metadata=about, y_unit="")
    for found in supernova(series, 20).parameters.values():
        assert found.reason if found.value is None else found.low < found.high


def test_an_early_bump_that_a_bluer_band_confirms_does_not_hide_the_peak(shared):
    result = tfviz.analyse(shared / "trials/supernovae/iPTF16hgs.json", "supernova", band="r", replicates=0)
    assert result.parameters["peak_time"].value == pytest.approx(57692, abs=1)


def test_a_guided_result_is_named_and_has_the_papers_estimate_beside_it():
    guided = tfviz.analyse("example:supernova", "supernova", replicates=0)
    paper = tfviz.analyse("example:supernova", "supernova", replicates=0, penalty="uniform", noise="stated")
    assert f"Δm15 {paper.parameters['delta_m15'].value:.2f}" in guided.measurement.findings["plain_estimate"]
    key = [text.get_text() for text in tfviz.figure(guided).legends[0].get_texts()]
    assert {"trend filter guided by a Gaussian process", "paper's estimator"} <= set(key)
    assert not paper.measurement.findings


def test_half_rise_and_fall_are_those_of_a_known_curve():
    days = np.arange(-16.0, 40.0)
    truth = 15 + 2.5 * np.log10(2) * (days / np.where(days < 0, 11, 16.5)) ** 2
    about = Metadata(is_magnitude=True, redshift=0.1)
    noisy = truth + np.random.default_rng(0).normal(0, 0.01, len(days))
    series = tfviz.Series(days, noisy, np.full(len(days), 0.01), "light_curve", metadata=about)
    found = summary_of(tfviz.analyse(series, "supernova", replicates=40))
    for name, wanted in (("half_rise", 10), ("half_fall", 15)):
        assert found[name].low < found[name].value < found[name].high
        assert found[name].value == pytest.approx(wanted, abs=0.7)
