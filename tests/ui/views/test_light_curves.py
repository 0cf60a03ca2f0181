"""The transit, binary and supernova views draw what was measured, without a browser."""

import io

import numpy as np
import pytest
from astropy.table import Table

from tests.ui.drawn import drawn, in_tab
from tfviz.analysis.charts.panels import subject_of
from tfviz.analysis.pipeline import Pipeline
from tfviz.objects.periodic.charts import CHARTS
from tfviz.simulate import example
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState


def opened(source, task, **options):
    panels = AnalysisPanels(TabState(Limits(replicates=6)))
    panels.tab.open(source, task, **options)
    panels.tab.wait()
    return panels


def value(panels, name):
    panels.tab.wait()
    return panels.tab.result.parameters[name].value


def sources_drawn(figure):
    return sum(len(drawn(figure, f"source {rank}")["x"]) > 0 for rank in range(9))


def downloaded(panels, label):
    return Table.read(io.BytesIO(panels.downloads.make(label)[1]), format="ascii.csv")


def test_a_transit_is_marked_and_its_period_can_be_changed():
    planet = example("transit", cadence_minutes=30, span=14)
    panels, period = opened(planet.series, "transit"), planet.truth["period"]
    view, figure = panels.view, panels.plot.figure
    assert list(drawn(figure, "contacts")["x"]) == [value(panels, "start"), value(panels, "end")]
    assert 1e6 * (1 - drawn(figure, "depth")["y"][0]) == pytest.approx(value(panels, "depth"), rel=0.03)
    events = planet.truth["epoch"] + period * np.arange(4)
    np.testing.assert_allclose(
        drawn(panels.charts.panels["Whole curve"].figures["whole curve"], "transits")["x"][:4],
        events,
        atol=0.01,
    )

    view.buttons["×2"].click()
    assert value(panels, "period") == pytest.approx(2 * period, rel=1e-3)
    assert len(drawn(in_tab(panels, "Periodogram"), "Box least squares")["x"]) > 1000  # the last search stays
    view.on_click("Periodogram", 1.02 * period, None)
    assert value(panels, "period") == pytest.approx(period, rel=1e-3)

    panels.tab.change(gamma=1e15)
    assert value(panels, "depth") is None
    assert [len(drawn(figure, name)["x"]) for name in ("contacts", "depth", "model")] == [0, 0, 0]
    panels.tab.close()


@pytest.mark.parametrize(("task", "period"), [("transit", "3.24"), ("binary", "2.618")])
def test_an_evident_transit_or_eclipse_is_offered_with_its_period(task, period):
    panels = opened(example(task, cadence_minutes=30, span=14).series, "fit")
    panels.view.worker.wait()
    ((sentence, button, _),) = panels.view.found.entries
    assert f"every {period}" in sentence
    panels.view.found.accept(button)
    assert value(panels, "period") == pytest.approx(float(period), rel=1e-3)
    assert panels.tab.analysis.task == task
    assert len(drawn(in_tab(panels, "O−C"), "timings")["x"]) >= 4
    panels.tab.close()


def test_a_folded_binary_shows_both_eclipses_and_polyfit(real_data):
    panels = opened(real_data / "derived/eclipsing_binary.csv", "binary")
    figure = panels.plot.figure
    assert all(button.disabled for button in panels.view.buttons.values())
    widths = [value(panels, f"{name}_width") for name in ("primary", "secondary")]
    assert np.diff(drawn(figure, "contacts")["x"])[::2] == pytest.approx(widths)
    assert min(drawn(figure, "polyfit")["y"]) == pytest.approx(0.73, abs=0.02)
    root = in_tab(panels, "polyfit")
    assert drawn(root, "polyfit autocorrelation")["y"][0] == value(panels, "autocorrelation_polyfit")
    assert len(drawn(root, "trend filter residuals")["x"]) == 800
    assert downloaded(panels, "Phase grid, CSV").colnames[:4] == ["phase", "fit", "low", "high"]
    panels.tab.close()


def test_a_supernovas_sources_switch_and_its_bands_are_tabled():
    panels = opened("example:supernova", "supernova")
    view, figure = panels.view, panels.plot.figure
    assert sources_drawn(figure) == len(view.switches.sources) == 3
    assert np.ptp(drawn(figure, "decline")["y"]) == pytest.approx(value(panels, "delta_m15"))
    assert len(drawn(in_tab(panels, "Joint"), "peak_magnitude replicates")["x"]) == 6

    view.switches.excluded = ["Simulated orbit"]
    assert [value(panels, "peak_time")] == list(drawn(figure, "peak")["x"])
    assert sources_drawn(figure) == 2

    view.bands.button.click()
    view.bands.worker.wait()
    assert [row[0]["text"] for row in view.bands.table.rows] == ["B"]
    assert downloaded(panels, "All bands, CSV")["delta_m15"][0] == pytest.approx(value(panels, "delta_m15"))
    panels.tab.change(redshift=0.1)
    panels.tab.wait()
    assert view.bands.table.rows == []
    panels.tab.close()


def test_a_preparation_that_arrives_before_its_fit_reaches_only_its_own_view():
    panels = opened(example("transit", cadence_minutes=30, span=14).series, "transit")
    analysis = panels.tab.analysis.with_task("supernova")
    panels.tab._update({"analysis": analysis, "prepared": Pipeline().prepare(analysis), "result": None})
    assert type(panels.view).__name__ == "SupernovaView"
    panels.tab.close()


def test_a_pulsators_aliases_are_marked_and_its_other_mode_is_one_click_away():
    star = example("pulsator", years=1, overtone=0.3)
    panels, period = opened(star.series, "periodic"), star.truth["period"]
    assert value(panels, "period") == pytest.approx(period, rel=1e-3)
    subject = subject_of(panels.tab.result, panels.plot.sight)
    aliases = CHARTS.panels["Periodogram"].describe(subject)[0].layer("aliases").x
    assert np.abs(1 / np.array(aliases) - 1 / period - 1).min() < 0.004
    panels.view.offers(panels.tab.result)[-1].act()
    assert value(panels, "period") == pytest.approx(0.745 * period, rel=1e-3)
    panels.view.buttons["×2"].click()
    assert value(panels, "period") == pytest.approx(2 * 0.745 * period, rel=1e-3)
    panels.tab.close()
