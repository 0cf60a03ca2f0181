"""Figures, tables of parameters and reports."""

import base64
import dataclasses
import io
from xml.etree import ElementTree

import numpy as np
import pytest
from astropy.table import Table
from bs4 import BeautifulSoup
from PIL import Image

import tfviz
from tfviz.lettering import unit_text

MARKUP = "<b>$x_$</b> & =1"


def line(axes, label):
    x, y = next(one for one in axes.lines if one.get_label() == label).get_data()
    return x[np.isfinite(y)], y[np.isfinite(y)]


@pytest.fixture
def odd(curve):
    """Of faint data whose name, label and unit look like markup."""
    series = tfviz.read(curve)
    about = dataclasses.replace(series.metadata, name=MARKUP)
    faint = series.replace(y=series.y * 2e-14, sigma=series.sigma * 2e-14, x_label=MARKUP, y_unit="W / m2")
    return tfviz.analyse(faint.replace(metadata=about), replicates=5)


def test_the_figure_draws_the_fit_and_clips_no_text(result):
    figure = tfviz.figure(result)
    main, below = figure.axes
    x, y = line(main, result.measurement.findings.get("estimator", "trend filter"))
    np.testing.assert_allclose(y, result.curve(x))
    assert min(main.get_ylim()) < y.min() < y.max() < max(main.get_ylim())
    assert main.yaxis_inverted() == result.series.metadata.is_magnitude
    assert below.get_xlabel().startswith(result.prepared.series.x_label)
    assert len(below.lines[0].get_xdata()) == len(result.prepared.fitted)
    figure.draw_without_rendering()
    assert (figure.get_tightbbox().min >= 0).all()
    assert (figure.get_tightbbox().max <= figure.get_size_inches()).all()


MEASURED = {
    "transit": {"first and fourth contact", "depth", "limb-darkened model", "binned"},
    "binary": {"contacts", "depths", "polyfit"},
    "supernova": {"peak", "15 days, and Δm15", "replicates"},
    "lines": {"Gaussians", "continuum"},
    "forest": {"mean flux", "unabsorbed continuum"},
}


def test_the_figure_shows_what_was_measured(result):
    figure, task = tfviz.figure(result), result.analysis.task
    main, below = figure.axes
    assert MEASURED.get(task, set()) <= {text.get_text() for text in figure.legends[0].texts}
    if task == "supernova":
        assert np.ptp(line(main, "15 days, and Δm15")[1]) == pytest.approx(
            result.parameters["delta_m15"].value
        )
    if task == "forest":
        delta = below.child_axes[0].lines[0].get_ydata()
        np.testing.assert_array_equal(delta[np.isfinite(delta)], result.measurement.table["delta"])


def test_a_panel_by_name_and_logarithmic_axes(odd):
    gamma, *_ = tfviz.figure(odd, panel="Tuning", y_range=(-1, 5)).axes
    assert (gamma.get_xscale(), gamma.get_ylim()) == ("log", (-1, 5))
    main, below = tfviz.figure(odd, log_x=True, log_y=True).axes  # its first x is zero
    assert (below.get_xscale(), main.get_yscale(), below.get_yscale()) == ("log", "log", "linear")
    assert 0.09 < main.get_xlim()[0] < 0.1


def test_the_table_holds_every_digit(result, tmp_path):
    for suffix in ("csv", "ecsv"):
        tfviz.save(result, tmp_path / f"a.{suffix}")
        rows = {row["parameter"]: row for row in Table.read(tmp_path / f"a.{suffix}")}
        for name, one in result.parameters.items():
            cells = [rows[name][key] for key in ("value", "low", "high")]
            assert [None if cell is np.ma.masked else cell for cell in cells] == [
                one.value,
                one.low,
                one.high,
            ]
            assert one.value is not None or one.reason in rows[name]["remark"]
        assert rows["fit.gamma"]["value"] == result.fit.gamma


def test_the_report_stands_alone_and_shows_every_number(result, tmp_path):
    tfviz.save(result, tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text(encoding="utf-8")
    page = BeautifulSoup(text, "html.parser")
    picture, *others = page.select("[src], [href], script")
    assert all(one["src"].startswith("data:image/png") for one in others)
    content = base64.b64decode(picture["src"].removeprefix("data:image/png;base64,"))
    assert Image.open(io.BytesIO(content)).width > 1500
    rows = [[cell.text for cell in row.select("td")][:3] for row in page.select("tr")]
    assert all([one.label or name, *one.texts()] in rows for name, one in result.parameters.items())
    assert all(note in page.text for note in result.notes)
    assert result.analysis.source.checksums[0] in text
    assert result.analysis.source.paths[0] not in text


def test_a_part_of_a_spectrum_in_the_rest_frame():
    result = tfviz.analyse("example:galaxy", "spectrum", gamma=5, replicates=0)
    stretch = 1 + result.series.metadata.redshift
    view = (6500 * stretch, 6800 * stretch)
    main, below = tfviz.figure(result, x_range=view, y_range=(0, 50), rest_frame=True).axes
    assert (*main.get_xlim(), *main.get_ylim()) == pytest.approx((6500, 6800, 0, 50))
    assert below.get_xlabel() == "Rest wavelength (Å)"
    x, y = line(main, result.measurement.findings.get("estimator", "trend filter"))
    assert x[y.argmax()] == pytest.approx(6564.6, abs=2)
    names = {text.get_text(): text.get_position()[0] for text in main.texts}
    assert names["Hα"] == pytest.approx(6564.6, abs=0.1)


def test_a_power_of_ten_moves_from_the_ticks_to_the_unit(odd):
    main, _ = tfviz.figure(odd).axes
    assert main.get_ylabel() == "Flux (10⁻¹⁴ W m⁻²)"
    assert main.yaxis.get_major_formatter()(2.1e-14) == "2.1"


def test_each_format_is_what_it_says_and_text_stays_text(odd, tmp_path):
    for suffix in ("pdf", "svg", "png", "html"):
        tfviz.save(odd, tmp_path / f"a.{suffix}")
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf.startswith(b"%PDF") and b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    assert Image.open(tmp_path / "a.png").info["dpi"] == pytest.approx((300, 300), abs=0.1)
    page = BeautifulSoup((tmp_path / "a.html").read_bytes(), "html.parser")
    assert MARKUP in page.h1.text and not page.select("b")


@pytest.mark.parametrize(
    ("framing", "cause"),
    [
        ({"x_range": (50, 60)}, "No fitted point"),
        ({"x_range": (5, 1)}, "the lower first"),
        ({"y_range": "tall"}, "y_range must be two numbers"),
        ({"panel": "BPT"}, "Its panels: Tuning"),
        ({"log_x": True, "x_range": (-1, 5)}, "positive"),
        ({"rest_frame": True}, "Only a spectrum"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(odd, framing, cause):
    with pytest.raises(tfviz.InputError, match=cause):
        tfviz.figure(odd, **framing)


@pytest.mark.parametrize(
    ("unit", "text"),
    [
        ("1e-17 erg / (s cm2 Angstrom)", "10⁻¹⁷ erg s⁻¹ cm⁻² Å⁻¹"),
        ("erg /s /cm**2 /Angstrom", "erg s⁻¹ cm⁻² Å⁻¹"),
        ("km/s", "km s⁻¹"),
        ("BJD-2450000", "BJD-2450000"),
        ("counts/whatever", "counts/whatever"),
        ("", ""),
    ],
)
def test_units_are_set_as_in_a_journal(unit, text):
    assert unit_text(unit) == text
