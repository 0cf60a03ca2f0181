import numpy as np
import pytest

from tfviz.errors import InputError
from tfviz.simulate import example, forest

SPECTRA = ["quasar", "galaxy", "star"]


@pytest.mark.parametrize("name", SPECTRA)
def test_the_errors_describe_the_noise(name):
    simulation = example(name, signal_to_noise=7)
    series = simulation.series
    assert np.std((series.y - simulation.signal) / series.sigma) == pytest.approx(1, abs=0.04)
    assert np.median(simulation.signal / series.sigma) == pytest.approx(7, rel=0.01)
    assert series.sigma.max() > 2 * np.median(series.sigma)


@pytest.mark.parametrize("name", SPECTRA)
def test_pixels_kept_and_rejected_fill_a_logarithmic_grid(name):
    series = example(name).series
    assert series.log_axis and series.metadata.is_simulated and len(series.rejected.x) > 0
    grid = np.sort(np.concatenate([series.x, series.rejected.x]))
    np.testing.assert_allclose(np.diff(series.to_fit_axis(grid)), 1)


@pytest.mark.parametrize("name", SPECTRA)
def test_the_seed_decides_the_noise(name):
    np.testing.assert_array_equal(example(name, seed=3).series.y, example(name, seed=3).series.y)
    assert example(name, seed=3).series.y[0] != example(name, seed=4).series.y[0]


def test_the_true_flux_of_a_line_is_its_area():
    simulation = example("galaxy", redshift=0.2)
    near = np.abs(simulation.series.x - simulation.truth["OIII_5008.centroid"]) < 15
    flux = simulation.signal[near]
    area = np.trapezoid(flux - (flux[0] + flux[-1]) / 2, simulation.series.x[near])
    assert area == pytest.approx(simulation.truth["OIII_5008.flux"], rel=0.005)


def test_forest_fluctuations_average_to_zero_with_a_realistic_variance():
    sightlines = [forest.sightline(seed=seed, redshift=2.8) for seed in range(40)]
    delta = np.concatenate([line.delta[line.simulation.series.x < 1195 * 3.8] for line in sightlines])
    assert delta.mean() == pytest.approx(0, abs=0.02)
    assert 0.06 < delta.var() < 0.11


@pytest.mark.parametrize("options", [{"redshift": -2}, {"signal_to_noise": 0}])
def test_impossible_settings_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        example("quasar", **options)
