"""The views of a spectrum, its lines and its forest, without a browser."""

import io
from dataclasses import replace

import numpy as np
import pytest
from astropy.io import fits
from astropy.table import Table
from bokeh import events

from tfviz.io.export.compressed import decompress
from tfviz.prepare.frame import vacuum_to_air
from tfviz.simulate import example
from tfviz.ui.job import Limits
from tfviz.ui.workbench import Workbench
from tfviz.ui.workspace import Workspace

GALAXY = example("galaxy")
H_ALPHA = 6564.61 * 1.08


def settled(workspace):
    workspace.bench.wait()
    workspace.plot.curves.wait()
    workspace.size.wait()
    return workspace


def opened(source, task=None, **options):
    workspace = Workspace(Workbench(Limits(replicates=12)))
    workspace.bench.open(source, task, **options)
    return settled(workspace)


def changed(series, **metadata):
    return series.replace(metadata=replace(series.metadata, **metadata))


def drawn(figure, name):
    return figure.select_one({"name": name}).data


def label_at(workspace, text):
    labels = drawn(workspace.plot.figure, "line labels")
    return labels["x"][labels["text"].index(text)]


def row(workspace, title):
    rows = ([cell["text"] for cell in cells] for cells in workspace.view.table.rows)
    return next(cells[1:] for cells in rows if cells[0] == title)


def test_labels_follow_the_redshift_the_frame_and_the_zoom():
    workspace = opened(GALAXY.series, "spectrum", gamma=5)
    view, figure, fit = workspace.view, workspace.plot.figure, workspace.bench.result.fit
    assert label_at(workspace, "Hα") == pytest.approx(H_ALPHA)
    assert "[N II]" not in drawn(figure, "line labels")["text"]
    workspace.plot.zoom_to((7000, 7200))
    assert drawn(figure, "line labels")["text"].count("[N II]") == 2

    view.shown_frame.value = "Rest"
    view.redshift.fields.enter("redshift", "0.09")
    settled(workspace)
    assert label_at(workspace, "Hα") == pytest.approx(6564.61)
    assert figure.x_range.start == pytest.approx(7000 / 1.09)
    assert workspace.bench.result.fit is fit

    view.redshift.fields.enter("redshift", "-3")
    settled(workspace)
    assert "redshift" in workspace.message.lines[0].lower()


def test_a_detected_line_is_named_before_its_better_known_neighbour():
    workspace = opened(example("galaxy", h_alpha_width=200).series, gamma=0.3, replicates=0)
    names = drawn(workspace.plot.figure, "line labels")["text"]
    assert "He I" in names and "Na D" not in names


def test_labels_are_in_air_when_the_data_are():
    workspace = opened(changed(GALAXY.series, medium="air"), "spectrum", gamma=5)
    assert label_at(workspace, "Hα") == pytest.approx(vacuum_to_air(H_ALPHA)) != H_ALPHA


def test_naming_a_line_and_dragging_give_a_redshift_to_a_spectrum_without_one():
    workspace = opened(changed(GALAXY.series, redshift=None), "lines", gamma=0.5)
    view, figure = workspace.view, workspace.plot.figure
    assert "no redshift" in workspace.message.lines[0] and "No redshift yet" in view.hint.lines[0]
    assert view.shown_frame.disabled and len(drawn(figure, "line labels")["x"]) == 0

    view.naming.value = "H_alpha"
    view.on_event(events.Tap(figure, x=H_ALPHA + 15, y=0))
    settled(workspace)
    assert workspace.bench.analysis.reading.redshift == pytest.approx(0.08, abs=2e-4)
    assert (workspace.message.lines, view.hint.lines) == ([], [])
    assert row(workspace, "Hα")

    view.redshift.fields.enter("redshift", "0.08")
    settled(workspace)
    for mode, expected in (("Zoom", 0.08), ("Redshift", 0.188)):
        workspace.drags.mode.value = mode
        view.on_event(events.PanStart(figure, x=5000, y=0))
        view.on_event(events.Pan(figure, x=5500, y=0))
        assert label_at(workspace, "Hα") == pytest.approx(6564.61 * (1 + expected))
        view.on_event(events.PanEnd(figure, x=5500, y=0))
        assert settled(workspace).bench.analysis.reading.redshift == pytest.approx(expected)


def test_the_lines_table_gaussians_and_bpt_are_those_of_the_result():
    workspace = opened(GALAXY.series)
    view, figure, found = workspace.view, workspace.plot.figure, workspace.bench.result.parameters
    flux = found["H_alpha.flux"]
    value, half = map(float, row(workspace, "Hα")[0].split("±"))
    assert value == pytest.approx(flux.value, abs=half / 5)
    assert half == pytest.approx((flux.high - flux.low) / 2, rel=0.2)
    assert row(workspace, "He II 4687")[0].startswith("< ") and row(workspace, "[O I] 6302")[3].endswith("*")
    assert "star-forming" in view.caption.lines[0] and "star-forming" in view.diagrams.verdict.lines[0]
    point = view.diagrams._marks["log_NII_H_alpha"][1].data
    assert [*point["x"], *point["y"]] == [found["log_NII_H_alpha"].value, found["log_OIII_H_beta"].value]

    view.shown_frame.value = "Rest"
    curve = drawn(figure, "Gaussians")
    assert curve["x"][np.nanargmax(curve["y"])] == pytest.approx(6564.61, abs=0.3)
    assert np.nanmax(curve["y"]) == pytest.approx(GALAXY.signal.max(), rel=0.05)
    view.zoom.value = "Hα, [N II] 6585"
    assert 6400 < figure.x_range.start < 6549 and 6586 < figure.x_range.end < 6700
    assert view.zoom.value == "Hα, [N II] 6585"
    workspace.plot.zoom_to((5000, 6000))
    assert (view.zoom.value, figure.x_range.start) == ("whole spectrum", pytest.approx(5000 / 1.08))

    saved = Table.read(workspace.downloads.make("Lines, CSV")[1].decode(), format="ascii.csv")
    assert saved[saved["parameter"] == "H_alpha.flux"]["value", "low"][0][:] == (flux.value, flux.low)
    for label in ("specutils", "redrock"):
        assert fits.getval(io.BytesIO(workspace.downloads.make(label)[1]), "SIMULATE")

    workspace.bench.change(gamma=300, phi=1)
    settled(workspace)
    assert row(workspace, "Hα ⚠") and "Smoothing biases" in workspace.readouts.warnings.lines[0]


def test_a_dragged_window_is_measured_replaced_and_removed():
    workspace = opened(changed(GALAXY.series, redshift=None), "lines", gamma=0.3)
    for dragged in ((5370.2, 5450.7), (5380, 5440)):
        workspace.view.add_window(dragged)
        settled(workspace)
    assert workspace.bench.analysis.options["window"] == ("5380:5440",)
    flux = float(row(workspace, "5380 to 5440 Å")[0].split("±")[0])
    assert flux == pytest.approx(GALAXY.truth["OIII_5008.flux"], rel=0.15)
    workspace.view.add_window((6000, 6001))
    assert "10 or more pixels" in workspace.message.lines[0]
    workspace.view.add_window((5400, 5401))
    assert settled(workspace).view.table.rows == []


def test_the_forest_panels_follow_the_bandwidth_and_the_zoom_and_leave_out_gaps():
    workspace = opened("example:quasar", "forest", masks=[(4100, 4150)])
    view, figure = workspace.view, workspace.plot.figure
    before = workspace.bench.result
    view.bandwidth.value = 30
    view.bandwidth.value_throttled = 30
    result = settled(workspace).bench.result
    table = result.measurement.table
    assert result.fit is before.fit and result.measurement.detail.bandwidth == 30

    delta, levels = drawn(view.figure, "delta"), drawn(figure, "mean flux")
    known = np.isfinite(delta["x"])
    np.testing.assert_array_equal([delta["x"][known], delta["y"][known]], [table["redshift"], table["delta"]])
    np.testing.assert_allclose(levels["x"][known], table["rest_wavelength"])
    np.testing.assert_array_equal(levels["mean_flux"][known], table["mean_flux"])
    assert np.isnan(delta["y"][np.count_nonzero(table["wavelength"] < 4100)])
    band = drawn(view.figure, "delta band")["y"]
    assert set(band[np.isfinite(band)]) == {*table["low"], *table["high"]}

    workspace.plot.zoom_to((3.3 * 1215.67, 3.5 * 1215.67))
    assert (view.figure.x_range.start, view.figure.x_range.end) == pytest.approx((2.3, 2.5))
    saved = fits.getdata(io.BytesIO(workspace.downloads.make("picca delta")[1]), 1)
    np.testing.assert_array_equal(saved["DELTA"], table["delta"])

    view.redshift.fields.enter("redshift", "1.2")
    settled(workspace)
    assert "out of range" in workspace.message.lines[0] and len(drawn(view.figure, "delta")["x"]) == 0


def test_each_view_takes_its_marks_away():
    workspace = opened("example:quasar", "fit", gamma=20)
    plot = workspace.plot
    plain = list(plot.figure.renderers)
    for task in ("forest", "lines", "spectrum", "fit"):
        workspace.bench.show(workspace.bench.analysis.with_task(task).with_options(gamma=20))
        assert settled(workspace).message.lines == []
        assert plot.residuals.visible == (task != "forest")
    assert (plot.figure.renderers, plot.x_factor) == (plain, 1)


def test_the_size_shown_is_the_size_downloaded_at_each_gamma():
    workspace, sizes = opened("example:star", gamma=1), []
    for gamma in (1, 1000):
        workspace.bench.change(gamma=gamma)
        content = settled(workspace).downloads.make("Compressed")[1]
        ratio = 24 * len(workspace.bench.series) / len(content)
        assert workspace.size.table.rows[0][1]["text"] == f"{len(content):,} bytes, ratio {ratio:.1f} to 1"
        assert decompress(content).gamma == gamma
        sizes.append(len(content))
    assert sizes[0] > 3 * sizes[1]
