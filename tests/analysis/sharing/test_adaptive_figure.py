"""The figure and the report show the profile, the noise model and the outliers."""

import numpy as np
import pytest
from bs4 import BeautifulSoup

import tfviz
from tfviz.analysis.sharing.report import report_bytes
from tfviz.lettering import number
from tfviz.series import Series

HITS = [120, 480]
DEPARTURES = {"penalty": "adaptive", "noise": "estimated", "outliers": "reject", "band_kind": "bias_aware"}


@pytest.fixture(scope="module")
def spiked():
    """A narrow peak on a slope, with two cosmic rays and errors half their true size."""
    x = np.arange(800.0)
    y = (
        x / 400
        + 3 * np.exp(-0.5 * ((x - 600) / 5) ** 2)
        + np.random.default_rng(0).normal(0, 0.1, 800).clip(-0.3, 0.3)
    )
    y[HITS] += [9, -7]
    return Series(x, y, np.full(800, 0.05))


def test_the_figure_rings_outliers_and_shows_gamma_along_x(spiked):
    result = tfviz.analyse(spiked, replicates=5, **DEPARTURES)
    figure = tfviz.figure(result)
    main, below = figure.axes
    assert next(one for one in main.lines if one.get_label() == "2 outliers").get_xdata().tolist() == HITS
    assert max(main.get_ylim()) < 7
    assert np.std(np.delete(below.lines[0].get_ydata(), HITS)) == pytest.approx(1, abs=0.15)

    (strip,) = main.child_axes
    x, logs = strip.collections[0].get_paths()[0].vertices.T
    on_curve, least = logs > logs.min(), result.local_gamma().min()
    np.testing.assert_allclose(least * 10 ** logs[on_curve], result.local_gamma(x[on_curve]))
    assert strip.get_yticks()[0] == 0 and strip.get_yticklabels()[0].get_text() == number(least, 2)
    figure.draw_without_rendering()
    assert below.bbox.y1 <= strip.bbox.y0 < strip.bbox.y1 <= main.bbox.y0


def test_the_papers_estimator_has_neither(spiked):
    main, _ = tfviz.figure(tfviz.analyse(spiked, gamma=0.01, replicates=0)).axes
    assert main.child_axes == []
    assert set(main.get_legend_handles_labels()[1]) == {"data", "trend filter", "density of knots"}


def test_the_report_says_how_the_fit_departs_from_the_paper(spiked):
    result = tfviz.analyse(spiked, replicates=5, brush=["100:300:10"], **DEPARTURES)
    page = BeautifulSoup(report_bytes(result), "html.parser")
    rows = dict([cell.text for cell in row.select("td")] for row in page.select("tr"))
    assert rows["Penalty"].startswith("adaptive; multiplied by 10 from 100 to 300")
    assert "2 outliers" in rows["Noise"]
    assert "allows for smoothing bias" in rows["Band"]
