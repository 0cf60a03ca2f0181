from dataclasses import replace

import numpy as np
import pytest

import tfviz
from benchmarks.comparing import exposure_pairs, marks, simulated_pair
from tfviz.objects.spectrum.frame import vacuum_to_air

FLAM = "erg / (s cm2 Angstrom)"


def about(series, **facts):
    return series.replace(metadata=replace(series.metadata, **facts))


def holds(table, name, truth):
    known = np.isfinite(table[name])
    return np.mean(((table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"]))[known])


def test_separate_exposures_of_one_object_are_not_marked(shared):
    """These two have sky lines that one fit follows and the other does not."""
    paths = shared / "data/sdss/spec-4055-55359-0018.fits", shared / "trials/sdss/spec-0752-52251-0323.fits"
    assert [marks(pair) for path in paths for pair in exposure_pairs(path, most=1)] == [[]] * 4


def test_a_new_line_is_marked_and_the_band_holds_it():
    found = tfviz.compare(*simulated_pair(1, height=6), replicates=60)
    ((low, high),), table = found.stretches[2], found.table
    assert 5470 < low < 5497 < 5503 < high < 5530
    assert np.array_equal(table["differs"], (low < table["x"]) & (table["x"] < high))
    assert holds(table, "difference", 6 * np.exp(-0.5 * ((table["x"] - 5500) / 10) ** 2)) > 0.9
    assert np.median(table["difference_high"] - table["difference_low"]) < 2.5  # the points' own is 5.5


def test_one_noise_is_not_drawn_for_both():
    first = simulated_pair(2)[0]
    assert 3 < tfviz.compare(first, first, replicates=40).multiplier < 5


def test_a_ratio_is_unscaled_unless_asked():
    first, second = simulated_pair(3)
    second = second.replace(y=2 * second.y, sigma=2 * second.sigma)
    assert holds(tfviz.compare([first, second], replicates=40).table, "ratio", 2) > 0.9
    scaled = tfviz.compare(first, second, replicates=40, scale_over=(5100, 5400))
    assert scaled.members[1].scale == pytest.approx(0.5, rel=0.02)
    assert scaled.stretches == {2: []}


def test_there_is_no_value_where_either_has_no_data():
    first, second = simulated_pair(4)
    first, second = first.take(np.abs(first.x - 5200) > 10), second.take(np.abs(second.x - 5600) > 30)
    table = tfviz.compare(first, second.take(second.x < 5900), replicates=0).table
    in_gap = (np.abs(table["x"] - 5200) <= 10) | (np.abs(table["x"] - 5600) <= 30)
    assert table["x"].max() < 5900 and in_gap.sum() >= 2
    assert np.array_equal(np.isnan(table["difference"]), in_gap)
    apart = tfviz.compare(first.take(first.x < 5400), second.take(second.x > 5700), replicates=10)
    assert len(apart.table["x"]) == 0 and "no difference" in apart.notes[0]


def test_a_ratio_to_nothing_has_no_value():
    first, second = simulated_pair(5)
    nothing = first.replace(y=np.random.default_rng(0).standard_normal(len(first)))
    assert np.isnan(tfviz.compare(nothing, second, replicates=30).table["ratio"]).mean() > 0.9


def test_units_media_and_frames_are_converted():
    first, second = simulated_pair(6)
    first = about(first.replace(y_unit=f"1e-17 {FLAM}"), medium="vacuum", redshift=0.0)
    per_hertz = 1e-17 * second.x**2 / 2.99792458e18 / 1e-26  # mJy
    in_air = second.replace(x=vacuum_to_air(second.x), y=second.y * per_hertz, sigma=per_hertz, y_unit="mJy")
    found = tfviz.compare(first, about(in_air, medium="air"), replicates=30)
    assert found.members[1].x[0] == pytest.approx(5000) and holds(found.table, "ratio", 1) > 0.9
    far = about(second.replace(x=1.5 * second.x, y_unit=first.y_unit), redshift=0.5)
    at_rest = tfviz.compare(first, far, frame="rest", replicates=30, regions=[(5100, 5200)])
    assert at_rest.stretches == {2: []}
    assert at_rest.results[1].analysis.regions[0].low == pytest.approx(7650)


def test_clocks_are_converted_and_magnitudes_give_a_ratio_of_fluxes():
    rng, days = np.random.default_rng(0), np.arange(60.0)
    first, second = (
        about(
            tfviz.Series(
                days + start, level + days / 30 + rng.normal(0, 0.01, 60), np.full(60, 0.01), "light_curve"
            ),
            is_magnitude=True,
            time_zero=2_457_000 - start,
        )
        for start, level in ((0, 15), (56_999.5, 17.5))
    )
    table = tfviz.compare(first, second, replicates=30).table
    assert np.median(table["difference"]) == pytest.approx(2.5, abs=0.01)
    assert holds(table, "ratio", 0.1) > 0.9


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"y_unit": "K"}, {}, "one is in Jy and the other in K"),
        ({"kind": "light_curve"}, {}, "one is a spectrum and the other a light curve"),
        ({}, {"frame": "rest"}, "states no redshift"),
        ({}, {"reference": 3}, "there are 2 series"),
        ({}, {"scale_over": (100, 200)}, "shares no data"),
        ({}, {"sort": "date"}, "states no date"),
        ({}, {"own_factors": [2]}, "each of the 2 series"),
        ({}, {"task": "transit"}, "not 'transit'"),
    ],
)
def test_what_cannot_be_compared_is_refused_by_name(change, options, message):
    first, second = (one.take(slice(150)).replace(y_unit="Jy") for one in simulated_pair(7))
    with pytest.raises(tfviz.InputError, match=message):
        tfviz.compare(first, second.replace(**change), replicates=0, **options)


def test_a_kilonova_with_no_peak_has_colours(shared):
    path = shared / "trials/light_curves/at2017gfo.csv"
    found = tfviz.compare(path, band=["g", "r"], replicates=40).as_json()["colours"]["g − r"]
    g, r = (tfviz.read(path, band=band, y_column="magnitude") for band in "gr")
    for night in (57984.0, 57985.0):
        seen = [np.median(one.y[np.abs(one.x - night) < 0.2]) for one in (g, r)]
        low, high = (
            np.interp(night, found["x"], np.array(found[end], float)) for end in ("colour_low", "colour_high")
        )
        assert low < seen[0] - seen[1] < high
        assert np.interp(night, found["x"], np.array(found["colour"], float)) == pytest.approx(
            seen[0] - seen[1], abs=0.2
        )


def test_silicon_slows_as_a_supernova_ages(shared):
    paths = sorted((shared / "trials/supernova_spectra").glob("sn2005cf*"))[::-7]
    region = {"low": 5850, "high": 6350, "rest": "SiII_6355"}
    found = tfviz.compare(paths, redshift=0.0065, frame="rest", regions=[region], replicates=0)
    assert found.sorting == ("date", pytest.approx([53538.23, 53531.34, 53521.22]))
    late, middle, early = (one.parameters["region_1.velocity"].value for one in found.results)
    assert -18_000 < early < -14_000 < middle < late < -9_500


def test_an_eclipse_that_falls_between_the_others_points_is_no_difference():
    series = tfviz.analyse("example:binary", replicates=0).series
    found = tfviz.compare(series.take(slice(0, None, 2)), series.take(slice(1, None, 2)), replicates=40)
    assert found.stretches == {2: []}
