import numpy as np
import pytest
from scipy.signal import lfilter

from tests.library.making import add, spectrum, write_spectrum
from tfviz.analysis.pipeline import analyse
from tfviz.library.records import Judgement
from tfviz.library.store import Library
from tfviz.library.vetting.catalogue import Catalogue
from tfviz.library.vetting.similarity import aligned
from tfviz.library.vetting.warnings import doubts_of
from tfviz.series import Points, Series
from tfviz.simulate import example

PAPER = {"penalty": "uniform", "noise": "stated"}


def codes(series, task="fit", **options):
    return {doubt.code for doubt in doubts_of(analyse(series, task, replicates=0, **options))}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["galaxy", "quasar", "star", "supernova"])
def test_sound_objects_raise_no_warning(name, seed):
    assert codes(example(name, seed).series, "supernova" if name == "supernova" else "fit") == set()


@pytest.mark.parametrize("factor", [0.5, 2.0])
def test_wrong_error_bars(factor):
    x, y, sigma = spectrum(points=1000)
    assert codes(Series(x, y, factor * sigma), method="cv", **PAPER) == {"chi2"}
    assert codes(Series(x, y, factor * sigma)) == {"errors"}


def test_many_outliers():
    x, y, sigma = spectrum(points=1000)
    assert codes(Series(x, y + 9 * (np.arange(1000) % 40 == 7), sigma)) == {"outliers"}
    assert codes(Series(x, y + 9 * (np.arange(1000) % 400 == 7), sigma)) == set()


def test_resampled_noise_is_no_fault_once_it_is_modelled():
    x, y, _ = spectrum(points=2000, noise=0)
    noise = np.convolve(np.random.default_rng(0).normal(size=2002), np.ones(3) / np.sqrt(3), "valid")
    assert codes(Series(x, y + 0.3 * noise, np.full(len(x), 0.3))) == set()


@pytest.mark.parametrize(("method", "code"), [("sure", "correlated"), ("cv", "chi2")])
@pytest.mark.parametrize("correlation", [0.6, 0.9])
def test_correlated_noise(correlation, method, code):
    """Cross-validation follows such noise, which then shows as too small a chi-square."""
    x, y, _ = spectrum(points=2000, noise=0)
    white = np.random.default_rng(0).normal(size=len(x))
    noise = lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], white)
    assert code in codes(Series(x, y + 0.3 * noise, np.full(len(x), 0.3)), method=method, **PAPER)


def test_gamma_at_either_edge():
    x, noise = np.arange(200.0), np.random.default_rng(1).normal(size=200)
    assert codes(Series(x, 50 + noise, np.ones(200)), **PAPER) == {"edge"}
    assert "edge" in codes(Series(x, 50 + noise, np.full(200, 1e-3)), **PAPER)


def test_points_masked_by_the_user_or_flagged_by_the_file():
    series = Series(*spectrum())
    assert codes(series, masks=[(6000, 7000)]) == {"masked"}
    assert codes(series, masks=[(6800, 7000)]) == set()
    assert codes(series.replace(rejected=Points(np.arange(100.0), np.ones(100)))) == {"masked"}


def test_low_signal_to_noise():
    assert codes(example("galaxy", signal_to_noise=2).series) == {"faint"}


@pytest.mark.parametrize(("days", "is_late"), [({"first_day": 4}, True), ({"last_day": -3}, False)])
def test_a_supernova_first_seen_after_its_peak(days, is_late):
    assert ("late" in codes(example("supernova", **days).series, "supernova")) == is_late


@pytest.fixture
def family(tmp_path):
    """A template; the same object fainter, further off and with other noise; and two unlike it."""
    library = Library(tmp_path / "library.sqlite", create=True)
    add(library, write_spectrum(tmp_path / "a.csv"), redshift=0)
    add(library, write_spectrum(tmp_path / "twin.csv", seed=1, scale=1e-17, stretch=1.2), redshift=0.2)
    add(library, write_spectrum(tmp_path / "near.csv", seed=2, line=5040), redshift=0)
    add(library, write_spectrum(tmp_path / "far.csv", seed=3, line=6000), redshift=0)
    return library


def test_a_near_duplicate_goes_first_while_its_template_is_in(family):
    catalogue = Catalogue(family)
    assert [entry.label for entry in catalogue.queue()] == ["a.csv", "far.csv", "near.csv", "twin.csv"]
    family.judge(family.entry(1), Judgement("accepted"))
    assert {1, 2} <= {entry.number for entry in catalogue.refresh()}
    assert [entry.label for entry in catalogue.queue() if catalogue.doubts(entry)] == ["twin.csv"]
    assert catalogue.queue()[0].label == "twin.csv"
    assert "near-duplicate of template 1, a.csv" in catalogue.doubts(family.entry(2))[0].text
    family.undo("")
    catalogue.refresh()
    assert not catalogue.doubts(family.entry(2))


def test_the_nearest_templates_are_of_the_same_class_and_in_order(family):
    for number in (1, 2, 3, 4):
        family.judge(family.entry(number), Judgement("accepted", object_class="QSO"))
    matches = Catalogue(family).nearest(family.entry(1))
    assert [match.entry.label for match in matches] == ["twin.csv", "near.csv", "far.csv"]
    own, x = family.template(family.entry(1)), np.geomspace(4020, 6980, 2000)
    for match in matches[1:]:
        misses = own(x) - aligned(family.template(match.entry), own, x)
        assert match.distance == pytest.approx(np.sqrt(np.mean(misses**2) / np.mean(own(x) ** 2)), rel=0.05)
    assert aligned(family.template(matches[0].entry), own, x) == pytest.approx(own(x), rel=0.05)
    assert np.isnan(aligned(family.template(matches[0].entry), own, np.array([5000.0, 7500.0]))[1])
    assert Catalogue(family).nearest(family.entry(1), object_class="STAR") == []


def test_supernovae_are_compared_from_their_peaks(tmp_path):
    library = Library(tmp_path / "library.sqlite", create=True)
    for name, seed, stretch, later in [("a", 0, 0.9, 0), ("twin", 1, 0.9, 500), ("slow", 2, 1.3, 0)]:
        series = example("supernova", seed, stretch=stretch, source_offset=0).series
        table = np.column_stack([series.x + later, series.y + later / 250, series.sigma])
        np.savetxt(tmp_path / f"{name}.csv", table, delimiter=",", header="mjd,mag,mag_err", comments="")
        library.judge(add(library, tmp_path / f"{name}.csv", "supernova"), Judgement("accepted"))
    matches = Catalogue(library).nearest(library.entry(1))
    assert [(one.entry.label, one.is_duplicate) for one in matches] == [
        ("twin.csv", True),
        ("slow.csv", False),
    ]
