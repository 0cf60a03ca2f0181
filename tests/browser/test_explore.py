"""A newcomer's first minutes, judged by what is drawn."""

import numpy as np
import pytest
from astropy.table import Table
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE
from tests.browser.expected import Expected, assert_draws_its_fit, drawn_settings, wait_for_exact_fit

QUASAR = "sdss/spec-4055-55359-0010.fits"
expect.set_options(timeout=PATIENCE)


def assert_preview_follows(tab, expected):
    """The pixels of the last preview lie along the exact fit for the same slider values."""
    at, x, y = tab.value(
        "main",
        """(view => {
            const canvas = view.shadow_el.querySelector("canvas.preview"), [x, y] = [[], []]
            const { width, height } = canvas, { bbox, x_scale, y_scale } = view.frame
            canvas.getContext("2d").getImageData(0, 0, width, height).data.forEach((byte, i) => {
                if (i % 4 < 3 || byte < 128) return
                x.push(x_scale.invert(bbox.left + ((i >> 2) % width) + 0.5))
                y.push(y_scale.invert(bbox.top + Math.floor((i >> 2) / width) + 0.5))
            })
            return [canvas.dataset.at, x, y]
        })(Bokeh.index.find_one(model))""",
    )
    gamma, phi = map(float, at.split())
    result = expected.at(gamma, phi)
    assert len(x) > 800
    assert np.quantile(np.abs(result.curve(np.array(x)) - y), 0.8) < 0.02 * np.ptp(result.fit.values)


def test_upload_drag_click_and_download(tab, real_data):
    expected = Expected(real_data / QUASAR, "spectrum")
    tuning = expected.tuning()
    tab.upload(real_data / QUASAR)
    tab.wait_for("fit", f"Math.abs(model.tags[0] / {tuning.gamma} - 1) < 1e-9")
    tab.wait_for("path", "model.tags.length > 0")
    tab.wait_for_band()
    assert_draws_its_fit(tab, expected)
    best = tuning.risk.argmin()
    near = slice(max(best - 2, 0), best + 3)
    percent = 100 * (tuning.risk[near] / tuning.risk[best] - 1)
    np.testing.assert_allclose(tab.column("risk", "y")[near], percent, atol=1e-9)
    assert tab.column("risk minimum", "x") == pytest.approx([tuning.gamma_minimum])
    assert tab.column("risk one-SE", "x") == pytest.approx([tuning.gamma_one_se])

    tab.value(
        "band area", "void model.glyph.properties.fill_alpha.change.connect(() => (window.faded = true))"
    )
    tab.drag_slider("gamma", 0.9, release=False)
    tab.wait_for("fit", f"model.tags[0] > {10 * tuning.gamma}")  # while the button is still down
    assert tab.page.evaluate("window.faded")
    assert_preview_follows(tab, expected)
    tab.page.mouse.up()
    wait_for_exact_fit(tab)
    smooth = assert_draws_its_fit(tab, expected)
    assert smooth.df < tuning.fit.df / 2

    tab.drag_slider("phi", 0.2)
    wait_for_exact_fit(tab)
    relaxed = assert_draws_its_fit(tab, expected)
    assert relaxed.phi == pytest.approx(0.2, abs=0.03)
    assert relaxed.values.max() > smooth.values.max()

    middle = tab.value("risk plot", "(model.y_range.start + model.y_range.end) / 2")
    aim = np.sqrt(smooth.gamma * tuning.gamma_one_se)
    tab.page.mouse.click(*tab.pixel("risk plot", aim, middle))
    tab.wait_for("fit", f"Math.abs(Math.log(model.tags[0] / {aim})) < 0.2")
    tab.wait_for_band()
    clicked = assert_draws_its_fit(tab, expected)
    assert tab.value("risk current", "model.location") == clicked.gamma

    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="Fit, CSV").click()
    assert download.value.suggested_filename == "spec-4055-55359-0010-fit.csv"
    saved = Table.read(download.value.path(), format="ascii.csv")
    whole = expected.at(clicked.gamma, clicked.phi, with_band=True)
    np.testing.assert_allclose(saved["fit"], whole.curve(), atol=1e-7)
    np.testing.assert_allclose([saved["low"], saved["high"]], whole.band(), atol=1e-6)

    tab.page.get_by_label("Auto gamma").click()
    tab.wait_for("fit", f"Math.abs(model.tags[0] / {tuning.gamma} - 1) < 1e-9")


def test_mask_restore_and_range(tab, tmp_path):
    x = np.arange(300.0)
    y = np.sin(x / 40) + np.random.default_rng(0).normal(0, 0.05, 300) + 2 * ((x >= 100) & (x < 110))
    np.savetxt(
        tmp_path / "bump.csv", np.c_[x, y, np.full(300, 0.05)], delimiter=",", header="x,y,error", comments=""
    )
    tab.upload(tmp_path / "bump.csv")
    tab.wait_for("fit", "model.data.x.at(-1) == 299")
    assert tab.column("fit", "y").max() > 2

    tab.page.get_by_role("button", name="Mask", exact=True).click()
    tab.wait_for("main", "model.toolbar.active_drag.type == 'BoxSelectTool'")
    tab.drag(tab.pixel("main", 90, 2.85), tab.pixel("main", 120, 1.7))
    tab.wait_for("fit", "model.data.y.length > 0 && Math.max(...model.data.y) < 1.2")
    assert tab.column("masked", "x").tolist() == list(range(100, 110))

    tab.page.get_by_role("button", name="Restore", exact=True).click()
    tab.drag(tab.pixel("main", 104.5, 2.85), tab.pixel("main", 120, 1.7))
    tab.wait_for("masked", "model.data.x.length == 5")

    tab.page.get_by_role("button", name="Fit range", exact=True).click()
    tab.drag(tab.pixel("main", 149.5, 0), tab.pixel("main", 250.5, 0.2))
    tab.wait_for("fit", "model.data.x[0] == 150 && model.data.x.at(-1) == 250")

    tab.page.get_by_role("button", name="Use all points").click()
    tab.wait_for("masked", "model.data.x.length == 0")


def test_a_bad_file_is_named_as_text_and_the_object_stays(tab, tmp_path):
    before = drawn_settings(tab)
    bad = tmp_path / "<img src=x onerror=alert(1)>.fits"
    bad.write_bytes(b"%PDF-1.4\n" + bytes(range(256)))
    tab.upload(bad)
    expect(tab.page.get_by_role("alert")).to_contain_text(bad.name)
    assert drawn_settings(tab) == before

    tab.page.get_by_label("gamma value").fill("plenty")
    tab.page.keyboard.press("Enter")
    expect(tab.page.get_by_role("alert")).to_contain_text("must be a number")
    tab.page.get_by_label("gamma value").fill("250")
    tab.page.keyboard.press("Enter")
    tab.wait_for("fit", "model.tags[0] == 250")


def test_a_dropped_table_that_cannot_be_guessed_opens_the_picker(tab):
    rows = "\n".join(f"{i % 7},{i % 3},{i},{i * i},{i % 5}" for i in range(40))
    expect(tab.page.get_by_role("button", name="Open or drop a file")).to_be_visible()
    tab.page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer()
            dataTransfer.items.add(new File([text], "odd.csv"))
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}))
        }""",
        f"alpha,<b>beta</b>,gimel,dalet,he\n{rows}\n",
    )
    expect(tab.page.get_by_role("table", name="Preview")).to_contain_text("<b>beta</b>")
    tab.choose("x column", "gimel")
    tab.choose("y column", "dalet")
    tab.page.get_by_role("button", name="Open", exact=True).click()
    tab.wait_for("data", "model.data.y.length == 40 && model.data.y.at(-1) == 39 * 39")


def test_two_tabs_share_nothing(tab, open_tab, server, real_data):
    before = drawn_settings(tab)
    other = open_tab(server.url)
    other.wait_for_fit()
    other.upload(real_data / "kepler/kplr011442793-2010009091648_llc.fits")
    other.wait_for("fit", "model.data.x.length > 0 && model.data.x[0] < 1000")
    other.page.get_by_role("slider", name="phi", exact=True).press("ArrowLeft")
    other.wait_for("fit", "model.tags[1] == 0.99")
    assert drawn_settings(tab) == before
    assert np.nanmin(tab.column("fit", "x")) > 1000
