"""Regions, by mouse."""

import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE

expect.set_options(timeout=PATIENCE)


def wait_for_ends(tab, low, high):
    ends = "model.renderers.find(one => one.data_source.name === 'regions')?.data_source.data"
    tab.wait_for("main", f"Math.abs({ends}?.x0[0] - {low}) < 20 && Math.abs({ends}.x1[0] - {high}) < 20")


def test_a_region_is_dragged_out_named_moved_and_undone(tab):
    page = tab.page
    level = float(tab.column("fit", "y")[500])
    page.get_by_text("Region", exact=True).click()
    tab.wait_for("main", "model.toolbar.active_drag === null")
    tab.drag(tab.pixel("main", 5500, level), tab.pixel("main", 5950, level))
    wait_for_ends(tab, 5500, 5950)
    table = page.get_by_role("table", name="Regions")
    expect(table).to_contain_text("±")

    page.get_by_role("textbox", name="Name", exact=True).fill("<b>C IV")
    page.keyboard.press("Enter")
    expect(table).to_contain_text("<b>C IV")
    tab.drag(tab.pixel("main", 5950, level), tab.pixel("main", 6100, level), release=False)
    wait_for_ends(tab, 5500, 6100)  # before the button is let go
    page.mouse.up()
    expect(table).to_contain_text("±")
    page.get_by_role("button", name="Undo").click()
    wait_for_ends(tab, 5500, 5950)

    table.get_by_role("button", name="C IV").click()
    tab.wait_for("main", "model.x_range.end - model.x_range.start < 1500")
    assert tab.column("height and FWHM", "x")[0] == pytest.approx(1549 * 3.7, abs=30)
