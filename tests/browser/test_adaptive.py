"""The adaptive penalty, the brush, outliers and the noise's sentence; and the plot on a slide."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE
from tests.browser.expected import Expected, assert_draws_its_fit, drawn_settings, wait_for_exact_fit

expect.set_options(timeout=PATIENCE)
HITS = [120, 480]


@pytest.fixture
def spiked(tab, tmp_path):
    """A narrow peak on a wave, with two cosmic rays and errors half their true size, open in `tab`."""
    x = np.arange(800.0)
    y = (
        np.sin(x / 60)
        + 3 * np.exp(-0.5 * ((x - 600) / 5) ** 2)
        + np.random.default_rng(0).normal(0, 0.1, 800).clip(-0.3, 0.3)
    )
    y[HITS] = [2.3, -1.0]
    path = tmp_path / "spiked.csv"
    np.savetxt(path, np.c_[x, y, np.full(800, 0.05)], delimiter=",", header="x,y,error", comments="")
    tab.upload(path)
    tab.wait_for("fit", "model.data.x.at(-1) == 799")
    tab.wait_for("path", "model.tags.length > 0")
    return path


def press(tab, name):
    tab.page.get_by_role("button", name=name, exact=True).click()


def knots_between(tab, low, high):
    knots = tab.column("knots", "x")
    return np.count_nonzero((low < knots) & (knots < high))


def test_a_spiked_curve_from_opening_to_a_slide(tab, spiked):
    """In one tab, since opening a page costs more than all of this."""
    check_slider_brush_switch_and_undo(tab, spiked)
    check_outliers_are_marked_counted_and_restored(tab)
    check_a_key_fills_the_window_and_a_hover_gives_the_band(tab, spiked)


def check_slider_brush_switch_and_undo(tab, spiked):
    tuned = assert_draws_its_fit(tab, Expected(spiked, "fit"))
    x, logs = tab.column("profile", "x"), tab.column("profile", "y")
    assert x[np.argmin(np.where(logs >= 0, logs, np.inf))] == pytest.approx(600, abs=25)

    tab.drag_slider("gamma", 0.8)
    wait_for_exact_fit(tab)
    assert assert_draws_its_fit(tab, Expected(spiked, "fit")).df < tuned.df
    np.testing.assert_array_equal(tab.column("profile", "y"), logs)
    press(tab, "Undo")
    tab.wait_for("fit", f"model.tags[0] == {tuned.gamma}")

    before = knots_between(tab, 200, 400)
    press(tab, "Rougher")
    tab.wait_for("main", "model.toolbar.active_drag.type == 'BoxSelectTool'")
    for strokes in (1, 2):
        tab.drag(tab.pixel("main", 200, 0), tab.pixel("main", 400, 0.5))
        tab.wait_for("strokes", f"model.data.x0.length == {strokes}")
    assert knots_between(tab, 200, 400) > before
    assert drawn_settings(tab)[0] == tuned.gamma

    press(tab, "Single γ")
    tab.wait_for("profile plot", "!model.visible")
    assert assert_draws_its_fit(tab, Expected(spiked, "fit", penalty="uniform")).df > tuned.df
    press(tab, "Undo")
    tab.wait_for("profile plot", "model.visible")
    press(tab, "Clear brush")
    tab.wait_for("strokes", "model.data.x0.length == 0")


def check_outliers_are_marked_counted_and_restored(tab):
    assert tab.column("outliers", "x").tolist() == HITS
    expect(tab.page.get_by_text("2 outliers", exact=True)).to_be_visible()
    expect(tab.page.get_by_text("times the error bars")).to_be_visible()
    assert np.median(np.abs(tab.column("residuals", "y"))) == pytest.approx(0.67, abs=0.12)

    press(tab, "Restore")
    tab.wait_for("main", "model.toolbar.active_drag.type == 'BoxSelectTool'")
    tab.drag(tab.pixel("main", 100, 1.8), tab.pixel("main", 140, 2.6))
    tab.wait_for("outliers", "model.data.x.length == 1 && model.data.x[0] == 480")
    press(tab, "Restore outliers")
    tab.wait_for("outliers", "model.data.x.length == 0")
    press(tab, "Set outliers aside")
    tab.wait_for("outliers", "model.data.x.length == 2")


def check_a_key_fills_the_window_and_a_hover_gives_the_band(tab, spiked):
    tab.wait_for_band()
    tab.page.keyboard.press("f")
    tab.wait_for("main", "model.inner_width > 1250 && model.inner_height > 600")
    result = Expected(spiked, "fit").at(*drawn_settings(tab), with_band=True)
    tab.page.mouse.move(*tab.pixel("main", 300, 2.5))
    tip = tab.page.get_by_role("tooltip")
    expect(tip).to_contain_text("Band")
    _, x, _, value, _, band = tip.locator("span").all_inner_texts()
    assert float(x) == pytest.approx(300, abs=1)
    assert float(value) == pytest.approx(result.curve([float(x)])[0], abs=0.005)
    edges = np.ravel(result.band([float(x)]))
    assert [float(edge) for edge in band.split(" to ")] == pytest.approx(edges, abs=0.005)
    tab.page.keyboard.press("Escape")
    expect(tab.page.get_by_role("slider", name="gamma", exact=True)).to_be_visible()
