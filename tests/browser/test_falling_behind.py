"""When the server is slow, refuses or stops, the page does not pass off old numbers as new."""

import csv
import io
import re
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import tfviz
from tests.browser.driver import PATIENCE, running
from tests.browser.test_saved_work import pick
from tests.library.making import write_spectrum
from tfviz.simulate import example

expect.set_options(timeout=PATIENCE)


def enter(tab, label, text):
    box = tab.page.get_by_label(label, exact=True).first
    box.fill(text)
    box.press("Enter")
    return box


def phi_in(download):
    rows = csv.DictReader(io.StringIO(Path(download.path()).read_text()))
    return next(float(row["value"]) for row in rows if row["parameter"] == "fit.phi")


def test_refusals_exports_and_a_restart(open_tab, tmp_path):
    data, files = write_spectrum(tmp_path / "made.csv"), []
    with running(data, "--redshift", 0.1) as server:
        tab = open_tab(server.url)
        page = tab.page
        tab.wait_for_fit()
        for refused in ("50", "abc"):
            box = enter(tab, "Redshift", refused)
            expect(page.get_by_text(re.compile(f"must be .*{refused}"))).to_be_visible()
            expect(box).to_have_value("0.1")

        page.on("download", lambda file: files.append(file))
        for phi in ("0.75", "0.25"):
            enter(tab, "phi value", phi)
            pick(tab, "Export", "Parameters, CSV")
        while len(files) < 2:
            page.wait_for_event("download")
        assert list(map(phi_in, files)) == [0.75, 0.25]

    expect(page.get_by_role("alert").filter(has_text="tfviz has stopped")).to_contain_text("are kept")
    assert page.locator("aside").evaluate("one => one.inert")
    with page.expect_download() as download:
        page.get_by_role("button", name="Save the settings").click()
    assert '"phi": 0.25' in Path(download.value.path()).read_text()

    with running("example:supernova", "--port", re.search(r":(\d+)/", server.url)[1]) as server:
        page.goto(server.url)
        expect(page.get_by_text("stopped during work on made.csv")).to_be_visible()
        page.get_by_role("button", name="Restore it").click()
        tab.wait_for("fit", "model.tags[1] == 0.25")
        expect(page.get_by_label("Redshift", exact=True).first).to_have_value("0.1")
        expect(page.get_by_role("button", name="Restore it")).to_be_hidden()
        assert page.evaluate("Object.keys(localStorage)") == []


def test_a_change_of_task_during_a_slow_preparation(open_tab, tmp_path):
    series, data = example("transit", cadence_minutes=30, span=14).series, tmp_path / "star.csv"
    rows = np.column_stack([series.x, series.y, series.sigma])
    np.savetxt(data, rows, delimiter=",", header="time,flux,flux_err", comments="")
    depth = tfviz.analyse(data, "transit", replicates=0).parameters["depth"].value
    with running(
        data, "--task", "binary", module="tests.browser.slowly", cwd=Path(__file__).parents[2]
    ) as server:
        tab = open_tab(server.url)
        headline = tab.page.get_by_role("group", name="Headline")
        for _ in range(2):
            expect(tab.page.get_by_text("Searching for ever")).to_be_visible()
            expect(headline.locator("b")).to_have_count(0)
            tab.choose("Measure", "Transit")
            expect(headline).to_contain_text("Depth")
            assert float(headline.locator("b").first.inner_text()) == pytest.approx(depth, rel=0.01)
            tab.choose("Measure", "inary")
        tab.choose("Simulated example", "upernova")
        expect(headline).to_contain_text("Peak magnitude")
        expect(tab.page.get_by_text("tfviz failed")).to_have_count(0)
