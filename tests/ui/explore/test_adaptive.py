"""The page's early intervals, and its adaptive settings through a saved file, without a browser."""

import numpy as np
from bokeh.document import Document
from bokeh.models import ImportedStyleSheet

import tfviz
from tfviz.analysis.charts.gamma_scale import GammaScale
from tfviz.analysis.sharing.saved import saved_bytes
from tfviz.io import Upload
from tfviz.ui.explore.page import Dashboard


def spiked():
    x = np.arange(500.0)
    y = (
        np.sin(x / 60)
        + 3 * np.exp(-0.5 * ((x - 400) / 4) ** 2)
        + np.random.default_rng(0).normal(0, 0.1, 500).clip(-0.3, 0.3)
    )
    y[[120, 250]] += 6
    rows = "\n".join(f"{at},{value},0.1" for at, value in zip(x, y, strict=True))
    return Upload("spiked.csv", f"x,y,error\n{rows}\n".encode())


def test_the_brush_a_restored_outlier_and_the_band_reopen():
    first = Dashboard(spiked(), penalty="adaptive", outliers="reject", band_kind="variability", replicates=5)
    tab = first.tab
    tab.wait()
    tab.mask(tab.prepared.series.x == 120, masked=False)
    tab.brush((200, 300), 10)
    tab.change(gamma=2 * tab.result.fit.gamma)
    tab.wait()
    assert tab.result.fit.sample.outliers.x.tolist() == [250]

    second = Dashboard(Upload("work.tfviz", saved_bytes(tab.result)))
    second.tab.wait()
    assert second.saved_work.status.startswith("Reopened")
    np.testing.assert_allclose(second.result.local_gamma(), tab.result.local_gamma())
    np.testing.assert_allclose(second.result.band(), tab.result.band(), atol=1e-7)
    assert [label for _, label, _ in second.panels.findings.entries[1:]] == [
        "Restore outliers",
        "Set outliers aside",
        "Clear brush",
    ]


def test_intervals_come_early_say_so_and_end_as_python_gives_them():
    page, seen = Dashboard("example:supernova", replicates=0), []
    page.tab.wait()
    headline = page.panels.readouts.headline
    headline.param.watch(lambda event: seen.append(event.new), "level")
    page.tab.change(replicates=90)
    page.tab.wait()
    assert seen == ["95% so far", "95%"]
    assert page.result.as_json()["parameters"] == tfviz.analyse(page.tab.analysis).as_json()["parameters"]


def test_a_session_that_is_built_without_its_html_takes_no_styles_from_the_internet():
    page = Dashboard(spiked(), replicates=0)
    page.tab.wait()
    sheets = list(page.page().server_doc(Document()).select({"type": ImportedStyleSheet}))
    assert sheets
    assert [sheet.url for sheet in sheets if "//" in sheet.url] == []


def test_most_of_the_slider_is_spent_near_the_least_risk():
    series = tfviz.read(spiked())
    tuning = tfviz.tune(series.x, series.y, series.sigma)
    shares, logs = np.transpose(GammaScale.of(tuning).stops(tuning.gamma))
    along = np.interp(np.linspace(0, 1, 101), shares, logs)
    risks = np.interp(along, np.log10(tuning.gammas[::-1]), tuning.risk[::-1])
    assert np.mean(risks <= GammaScale.of(tuning).ceiling) > 0.65
    assert len(tuning.fit_at(1.001 * 10 ** along[-1]).knots) == 0
    assert tuning.fit_at(10 ** along[0]).df > len(series) / 2
