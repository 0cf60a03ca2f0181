"""A planet, a binary and a supernova in turn, worked with the mouse."""

import numpy as np
import pytest
from astropy.table import Table
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE
from tfviz.simulate import example

expect.set_options(timeout=PATIENCE)


def wait_for_period(tab, period):
    tab.wait_for("period", f"Math.abs(model.data.x[0] / {period} - 1) < 1e-3")


def test_a_planet_and_a_binary_are_found_and_folded(tab):
    truth = example("transit").truth
    tab.choose("Simulated example", "Transiting planet")
    tab.wait_for("contacts", "model.data.x.length == 2")
    assert np.ptp(tab.column("contacts", "x")) == pytest.approx(truth["duration"], rel=0.05)
    assert len(tab.column("transits", "x")) >= 8
    assert tab.pixel("whole curve", 1330, 1)[1] < tab.pixel("main", 0, 1)[1] < 450
    expect(tab.page.get_by_role("table", name="Measurements")).to_contain_text("Radius ratio")

    tab.page.get_by_role("tab", name="Periodogram").click()
    wait_for_period(tab, truth["period"])
    tab.page.get_by_role("button", name="×2").click()
    wait_for_period(tab, 2 * truth["period"])
    tab.page.mouse.click(*tab.pixel("periodogram", truth["period"], 0.5))
    wait_for_period(tab, truth["period"])

    tab.choose("Simulated example", "Eclipsing binary")
    tab.wait_for("depths", "model.data.x.length == 6")
    assert tab.column("depths", "x")[::3] == pytest.approx([0, 0.5], abs=0.002)
    tab.page.get_by_role("tab", name="polyfit").click()
    tab.wait_for("polyfit autocorrelation", "model.data.y.length > 0")
    assert tab.column("polyfit autocorrelation", "y")[0] > tab.column("trend filter autocorrelation", "y")[0]


def test_a_supernova_follows_the_slider_and_its_sources(tab):
    tab.choose("Simulated example", "Supernova")
    tab.wait_for("peak", "model.data.x.length == 1")
    tuned = tab.column("peak", "y")[0]
    assert tuned == pytest.approx(example("supernova").truth["peak_magnitude"], abs=0.05)

    tab.page.get_by_role("checkbox", name="Simulated orbit").uncheck()
    tab.wait_for("source 2", "model.data.x.length == 0")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="Template, CSV").click()
    template = Table.read(download.value.path(), format="ascii.csv")
    assert abs(template["rest_days_from_peak"][np.argmin(template["fit"])]) <= 0.5
    tab.page.get_by_role("tab", name="Joint").click()
    tab.wait_for("peak_magnitude replicates", "model.data.x.length > 100")

    tab.drag_slider("gamma", 0.99, release=False)
    tab.wait_for("peak", f"!(Math.abs(model.data.y[0] - {tuned}) < 0.05)")  # while the button is still down
    tab.page.mouse.up()
