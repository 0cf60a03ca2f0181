"""Undo, reloading, saving and copying as code, as a user does them."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from playwright.sync_api import expect

import tfviz
from tests.browser.driver import PATIENCE

expect.set_options(timeout=PATIENCE)


def pick(tab, menu, entry):
    tab.page.get_by_role("button", name=menu, exact=True).click()
    tab.page.get_by_role("button", name=entry, exact=True).click()


def copied(tab, entry):
    pick(tab, "Code", entry)
    expect(tab.page.get_by_text("Copied.")).to_be_visible()
    tab.page.get_by_role("button", name="Close", exact=True).click()
    return tab.page.evaluate("navigator.clipboard.readText()")


def wait_for_settings(tab, gamma, phi):
    tab.wait_for("fit", f"Math.abs(model.tags[0] / {gamma} - 1) < 1e-9 && model.tags[1] == {phi}")


def test_nothing_is_lost_and_copied_code_gives_the_screen(open_tab, server, real_data, tmp_path, monkeypatch):
    data = real_data / "derived/sn2016coi_B.csv"
    tab = open_tab(server.url, permissions=["clipboard-read", "clipboard-write"])
    page, tuned = tab.page, tfviz.analyse(data, "supernova", replicates=0).fit
    undo, redo = (page.get_by_role("button", name=name, exact=True) for name in ("Undo", "Redo"))
    tab.wait_for_fit()
    expect(undo).to_be_disabled()
    tab.upload(data)
    wait_for_settings(tab, tuned.gamma, 1)
    tab.wait_for("path", "model.tags.length > 0")

    tab.drag_slider("gamma", 0.3)
    gamma = float(page.get_by_label("gamma value").input_value())
    wait_for_settings(tab, gamma, 1)
    page.get_by_label("phi value").fill("0.25")
    page.get_by_label("phi value").press("Enter")
    wait_for_settings(tab, gamma, 0.25)
    tab.drag(tab.pixel("main", 57560, 15.5), tab.pixel("main", 57650, 18))
    tab.wait_for("main", "model.x_range.start > 57550")
    zoom = tab.value("main", "[model.x_range.start, model.x_range.end, model.y_range.start]")
    undo.click()
    wait_for_settings(tab, gamma, 1)

    page.reload()
    wait_for_settings(tab, gamma, 1)
    tab.wait_for("main", f"Math.abs(model.x_range.start - {zoom[0]}) < 1e-6")
    assert tab.value("main", "[model.x_range.end, model.y_range.start]") == pytest.approx(zoom[1:])
    page.keyboard.press("Control+z")  # the whole drag
    wait_for_settings(tab, tuned.gamma, 1)
    page.keyboard.press("Control+Shift+z")
    redo.click()
    wait_for_settings(tab, gamma, 0.25)
    expect(redo).to_be_disabled()

    monkeypatch.chdir(data.parent)
    names = {}
    exec(copied(tab, "Copy as Python"), names)
    x, y = tab.column("fit", "x"), tab.column("fit", "y")
    assert np.isfinite(x).sum() > 20
    np.testing.assert_allclose(names["result"].curve(x[np.isfinite(x)]), y[np.isfinite(x)], atol=1e-7)
    script = f'tfviz() {{ "$PYTHON" -m tfviz "$@"; }}; {copied(tab, "Copy as command")} --json'
    ran = subprocess.run(
        ["bash", "-c", script], env=os.environ | {"PYTHON": sys.executable}, stdout=subprocess.PIPE
    )
    assert json.loads(ran.stdout)["fit"] == names["result"].fit_summary()

    with page.expect_download() as download:
        pick(tab, "Save", "Analysis")
    assert download.value.suggested_filename == "sn2016coi_B.tfviz"
    download.value.save_as(tmp_path / "work.tfviz")
    undo.click()
    wait_for_settings(tab, gamma, 1)
    tab.upload(tmp_path / "work.tfviz")
    expect(page.get_by_text("Reopened, with the numbers that were saved.")).to_be_visible()
    wait_for_settings(tab, gamma, 0.25)
