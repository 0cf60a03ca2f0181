"""The views of a spectrum, its lines and its forest, without a browser."""

import gc
import io
import re
import weakref
from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from bokeh import events

from tests.ui.drawn import drawn, in_tab
from tfviz.io.export.compressed import decompress
from tfviz.objects.spectrum.frame import vacuum_to_air
from tfviz.simulate import example
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState

GALAXY = example("galaxy")
H_ALPHA = 6564.61 * 1.08


def settled(panels):
    panels.tab.wait()
    panels.plot.curves.wait()
    panels.size.wait()
    return panels


def opened(source, task=None, **options):
    panels = AnalysisPanels(TabState(Limits(replicates=12)))
    panels.tab.open(source, task, **options)
    return settled(panels)


def changed(series, **metadata):
    return series.replace(metadata=replace(series.metadata, **metadata))


def label_at(panels, text):
    labels = drawn(panels.plot.figure, "emission names")
    return labels["x"][labels["text"].index(text)]


def row(panels, title):
    rows = ([cell["text"] for cell in cells] for cells in panels.view.table.rows)
    return next(cells[1:] for cells in rows if cells[0] == title)


def test_labels_follow_the_redshift_the_frame_and_the_zoom():
    panels = opened(GALAXY.series, "spectrum", gamma=5)
    view, figure, fit = panels.view, panels.plot.figure, panels.tab.result.fit
    assert label_at(panels, "Hα") == pytest.approx(H_ALPHA)
    assert "[N II]" not in drawn(figure, "emission names")["text"]
    panels.plot.zoom_to((7000, 7200))
    assert drawn(figure, "emission names")["text"].count("[N II]") == 2

    view.shown_frame.value = "Rest"
    view.redshift.fields.enter("redshift", "0.09")
    settled(panels)
    assert label_at(panels, "Hα") == pytest.approx(6564.61)
    assert figure.x_range.start == pytest.approx(7000 / 1.09)
    assert panels.tab.result.fit is fit

    view.redshift.fields.enter("redshift", "-3")
    settled(panels)
    assert "redshift" in panels.message.lines[0].lower()


def test_a_detected_line_is_named_before_its_better_known_neighbour():
    panels = opened(example("galaxy", h_alpha_width=200).series, gamma=0.3, replicates=0)
    names = drawn(panels.plot.figure, "emission names")["text"]
    assert "He I" in names and "Na D" not in drawn(panels.plot.figure, "absorption names")["text"]


def test_labels_are_in_air_when_the_data_are():
    panels = opened(changed(GALAXY.series, medium="air"), "spectrum", gamma=5)
    assert label_at(panels, "Hα") == pytest.approx(vacuum_to_air(H_ALPHA)) != H_ALPHA


def test_naming_a_line_and_dragging_give_a_redshift_to_a_spectrum_without_one():
    panels = opened(changed(GALAXY.series, redshift=None), "lines", gamma=0.5)
    view, figure = panels.view, panels.plot.figure
    assert "no redshift" in panels.message.lines[0] and "No redshift yet" in view.hint.lines[0]
    assert view.shown_frame.disabled and len(drawn(figure, "emission names")["x"]) == 0

    view.naming.value = "H_alpha"
    view.on_event(events.Tap(figure, x=H_ALPHA + 15, y=0))
    settled(panels)
    assert panels.tab.analysis.reading.redshift == pytest.approx(0.08, abs=2e-4)
    assert (panels.message.lines, view.hint.lines) == ([], [])
    assert row(panels, "Hα")

    view.redshift.fields.enter("redshift", "0.08")
    settled(panels)
    for mode, expected in (("Zoom", 0.08), ("Redshift", 0.188)):
        panels.drags.mode.value = mode
        view.on_event(events.PanStart(figure, x=5000, y=0))
        view.on_event(events.Pan(figure, x=5500, y=0))
        assert label_at(panels, "Hα") == pytest.approx(6564.61 * (1 + expected))
        view.on_event(events.PanEnd(figure, x=5500, y=0))
        assert settled(panels).tab.analysis.reading.redshift == pytest.approx(expected)


def test_the_lines_table_gaussians_and_bpt_are_those_of_the_result():
    panels = opened(GALAXY.series)
    view, figure, found = panels.view, panels.plot.figure, panels.tab.result.parameters
    flux = found["H_alpha.flux"]
    value, *sides = map(float, re.findall(r"[\d.]+", row(panels, "Hα")[0]))
    half = np.mean(sides)
    assert row(panels, "Hα")[0] in " ".join(panels.readouts.headline.figures[0])
    assert value == pytest.approx(flux.value, abs=half / 5)
    assert half == pytest.approx((flux.high - flux.low) / 2, rel=0.2)
    assert row(panels, "He II 4687")[0].startswith("< ") and row(panels, "[O I] 6302")[3].endswith("*")
    assert "star-forming" in view.caption.lines[0]
    point = drawn(in_tab(panels, "BPT"), "log_NII_H_alpha")
    assert "star-forming" in panels.charts.panels["BPT"].note.lines[0]
    assert [*point["x"], *point["y"]] == [found["log_NII_H_alpha"].value, found["log_OIII_H_beta"].value]

    view.shown_frame.value = "Rest"
    curve = drawn(figure, "Gaussians")
    assert curve["x"][np.nanargmax(curve["y"])] == pytest.approx(6564.61, abs=0.3)
    assert np.nanmax(curve["y"]) == pytest.approx(GALAXY.signal.max(), rel=0.05)
    view.zoom.value = "Hα, [N II] 6585"
    assert 6400 < figure.x_range.start < 6549 and 6586 < figure.x_range.end < 6700
    assert view.zoom.value == "Hα, [N II] 6585"
    panels.plot.zoom_to((5000, 6000))
    assert (view.zoom.value, figure.x_range.start) == ("whole spectrum", pytest.approx(5000 / 1.08))

    saved = Table.read(panels.downloads.make("Lines, CSV")[1].decode(), format="ascii.csv")
    assert saved[saved["parameter"] == "H_alpha.flux"]["value", "low"][0][:] == (flux.value, flux.low)
    for label in ("specutils", "redrock"):
        assert fits.getval(io.BytesIO(panels.downloads.make(label)[1]), "SIMULATE")

    panels.tab.change(gamma=300, phi=1, penalty="uniform")
    settled(panels)
    assert row(panels, "Hα ⚠") and "Smoothing biases" in panels.readouts.warnings.lines[0]


def test_a_window_is_measured_without_a_redshift():
    panels = opened(changed(GALAXY.series, redshift=None), "lines", window="5380:5440")
    flux = float(row(panels, "5380 to 5440 Å")[0].split("±")[0])
    assert flux == pytest.approx(GALAXY.truth["OIII_5008.flux"], rel=0.15)


def test_a_drawn_band_and_path_are_freed_with_their_data():
    panels = opened("example:star")
    drawn_of = [weakref.ref(one) for one in (panels.tab.result.bootstrap, panels.tab.result.tuning)]
    for _ in range(2):  # a job remembers the result that it replaces
        panels.tab.open("example:supernova")
        settled(panels)
    gc.collect()
    assert [one() for one in drawn_of] == [None, None]


def test_the_forest_panels_follow_the_bandwidth_and_the_zoom_and_leave_out_gaps():
    panels = opened("example:quasar", "forest", masks=[(4100, 4150)])
    view, figure = panels.view, panels.plot.figure
    before, below = panels.tab.result, panels.charts.panels["Fluctuations"].figures["delta plot"]
    view.bandwidth.value = 30
    view.bandwidth.value_throttled = 30
    result = settled(panels).tab.result
    table = result.measurement.table
    assert result.fit is before.fit and result.measurement.detail.bandwidth == 30

    delta, levels = drawn(below, "delta"), drawn(figure, "mean flux")
    known = np.isfinite(delta["x"])
    np.testing.assert_array_equal([delta["x"][known], delta["y"][known]], [table["redshift"], table["delta"]])
    np.testing.assert_allclose(levels["x"][known], table["rest_wavelength"])
    np.testing.assert_array_equal(levels["y"][known], table["mean_flux"])
    assert np.isnan(delta["y"][np.count_nonzero(table["wavelength"] < 4100)])
    band = drawn(below, "delta band")["y"]
    assert set(band[np.isfinite(band)]) == {*table["low"], *table["high"]}

    panels.plot.zoom_to((3.3 * 1215.67, 3.5 * 1215.67))
    assert (below.x_range.start, below.x_range.end) == pytest.approx((2.3, 2.5))
    saved = fits.getdata(io.BytesIO(panels.downloads.make("picca delta")[1]), 1)
    np.testing.assert_array_equal(saved["DELTA"], table["delta"])

    view.redshift.fields.enter("redshift", "1.2")
    settled(panels)
    assert "out of range" in panels.message.lines[0] and len(drawn(below, "delta")["x"]) == 0


def test_each_view_takes_its_marks_away():
    panels = opened("example:quasar", "fit", gamma=20)
    plot = panels.plot
    for task in ("forest", "lines", "spectrum", "fit"):
        panels.tab.show(panels.tab.analysis.with_task(task).with_options(gamma=20))
        assert settled(panels).message.lines == []
        assert plot.residuals.visible == (task != "forest")
    names = {one.data_source.name for one in plot.figure.renderers}
    assert "fit" in names and not names & {"mean flux", "Gaussians"} and plot.x_factor == 1


def test_the_size_shown_is_the_size_downloaded_at_each_gamma():
    panels, sizes = opened("example:star", gamma=1), []
    for gamma in (1, 1000):
        panels.tab.change(gamma=gamma)
        content = settled(panels).downloads.make("Compressed")[1]
        ratio = 24 * len(panels.tab.series) / len(content)
        assert panels.size.table.rows[0][1]["text"] == f"{len(content):,} bytes, ratio {ratio:.1f} to 1"
        assert decompress(content).gamma == gamma
        sizes.append(len(content))
    assert sizes[0] > 3 * sizes[1]
