"""A spectrum's redshift, lines and forest, by mouse."""

import numpy as np
import pytest
from playwright.sync_api import expect

import tfviz
from tests.browser.driver import PATIENCE

expect.set_options(timeout=PATIENCE)


def wait_for_h_alpha(tab, wavelength, tolerance):
    """The page remembers the labels of closed views too, so these are found through the plot."""
    labels = "model.renderers.find(one => one.data_source.name === 'emission names')?.data_source.data"
    tab.wait_for("main", f"Math.abs({labels}.x[{labels}.text?.indexOf('Hα')] - {wavelength}) < {tolerance}")


def test_the_forest_is_live_and_a_galaxy_gets_its_redshift_and_lines(tab, real_data, tmp_path):
    page = tab.page
    tab.choose("Measure", "forest")
    tab.wait_for("delta band", "model.data.x.length > 0")
    page.get_by_role("slider", name="Bandwidth").fill("30")
    table = tfviz.analyse("example:quasar", "forest", bandwidth=30, replicates=0).measurement.table
    tab.wait_for("delta", f"Math.abs(model.data.y[0] - {table['delta'][0]}) < 1e-6")
    np.testing.assert_allclose(tab.column("delta", "y"), table["delta"], atol=1e-6)
    above, below = tab.pixel("main", 1100, 0), tab.pixel("delta plot", 1100 * 3.7 / 1215.67 - 1, 0)
    assert above[0] == pytest.approx(below[0], abs=1) and above[1] < below[1]

    galaxy, bare = tfviz.read(real_data / "sdss/spec-0266-51602-0107.fits"), tmp_path / "bare.csv"
    columns = np.column_stack([galaxy.x, galaxy.y, galaxy.sigma])
    np.savetxt(bare, columns, delimiter=",", header="wavelength,flux,error", comments="")
    tab.upload(bare)
    expect(page.get_by_text("No redshift yet")).to_be_visible()
    tab.wait_for("fit", "model.data.x[model.data.x.length - 1] > 9000 && model.data.x[0] > 3700")
    tab.choose("Name line", "Hα")
    expect(page.get_by_text("Now click Hα")).to_be_visible()
    page.mouse.click(*tab.pixel("main", 7380, 50))
    wait_for_h_alpha(tab, 7373, 4)

    tab.choose("Measure", "Emission lines")
    expect(page.get_by_text("BPT subclass: star-forming").first).to_be_visible()
    first = page.get_by_role("table", name="Measurements").get_by_role("row").nth(1)
    name, flux = first.inner_text().split()[:2]
    assert (name, float(flux)) == ("Hα", pytest.approx(573, rel=0.1))
    assert np.nanmax(tab.column("Gaussians", "y")) == pytest.approx(galaxy.y.max(), rel=0.1)

    page.get_by_role("button", name="Region", exact=True).click()
    tab.wait_for("main", "model.toolbar.active_drag === null")
    page.mouse.move(*tab.pixel("main", 6560, 50))
    page.mouse.down()
    page.wait_for_timeout(500)  # a user who pauses to aim must not lose the drag
    page.mouse.move(*tab.pixel("main", 6680, 60), steps=10)
    page.mouse.up()
    expect(page.get_by_role("table", name="Regions")).to_contain_text("Region 1")

    page.get_by_role("button", name="Redshift", exact=True).click()
    tab.drag(tab.pixel("main", 5000, 50), tab.pixel("main", 5500, 60))
    wait_for_h_alpha(tab, 7373 * 1.1, 40)
    tab.choose("Frame", "Rest")
    wait_for_h_alpha(tab, 6564.61, 0.01)
