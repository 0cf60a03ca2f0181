"""What the page should draw, worked out without it."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline


class Expected:
    def __init__(self, path, task, **options):
        self._analysis, self._pipeline = Analysis.of(path, task, **options), Pipeline()

    def tuning(self):
        return self._pipeline.tune(self._analysis)

    def at(self, gamma, phi, with_band=False):
        run = self._pipeline.run if with_band else self._pipeline.fit
        return run(self._analysis.with_gamma(gamma).with_options(phi=phi))


def drawn_settings(tab):
    return tab.value("fit", "model.tags")


def wait_for_exact_fit(tab):
    """Until the curve is the solver's for the values in the boxes, which have four digits."""
    gamma, phi = (float(tab.page.get_by_label(f"{name} value").input_value()) for name in ("gamma", "phi"))
    tags = "model.data_source.tags"
    tab.wait_for(
        "fit line", f"model.visible && Math.abs({tags}[0] / {gamma} - 1) < 5e-4 && {tags}[1] == {phi}"
    )


def assert_draws_its_fit(tab, expected):
    result = expected.at(*drawn_settings(tab))
    fit, series = result.fit, result.prepared.series
    x, y = tab.column("fit", "x"), tab.column("fit", "y")
    known = np.isfinite(x)
    assert known.sum() > 1000
    np.testing.assert_allclose(y[known], fit(series.to_fit_axis(x[known])), atol=1e-7 * np.ptp(series.y))
    knots, density = series.from_fit_axis(fit.knots), tab.column("knots density", "y")
    if len(density):
        centre = np.average(tab.column("knots density", "x")[:-1], weights=density[:-1])
        assert centre == pytest.approx(knots.mean(), rel=0.002)
    else:
        np.testing.assert_allclose(tab.column("knots", "x"), knots)
    expect(tab.page.get_by_label("gamma readout")).to_have_text(f"df {fit.df}")
    return fit
