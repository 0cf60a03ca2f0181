"""Matching in the dashboard, by mouse and by key."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, running
from tests.library.making import add
from tfviz.library.records import Judgement
from tfviz.library.store import Library

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def library(real_data, tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("matching") / "library.sqlite", create=True)
    for name in ("3655-55240-0030", "4055-55359-0010"):
        entry = add(library, real_data / f"sdss/spec-{name}.fits", "spectrum", replicates=0)
        library.judge(entry, Judgement("accepted"))
    return library


def test_a_click_on_the_scan_adopts_a_rival_and_a_key_the_best(open_tab, library, real_data):
    with running(
        real_data / "sdss/spec-3655-55240-0388.fits", "--redshift", 9, "--library", library.path
    ) as server:
        tab = open_tab(server.url)
        tab.wait_for_fit()
        tab.page.get_by_role("tab", name="Match").click()
        expect(tab.page.get_by_role("status", name="From templates")).to_contain_text("QSO")
        tab.wait_for("match overlay 3", "model.document.is_idle && model.data.x.length > 0")
        redshifts, behind = (
            np.concatenate([tab.column(f"match {row}", name) for row in range(6)]) for name in "xy"
        )
        rival = np.argmax(behind)
        tab.page.mouse.click(*tab.pixel("match plot", redshifts[rival], behind[rival]))
        tab.wait_for("match rule", f"Math.abs(model.data.x[0] - {redshifts[rival]}) < 0.2")
        tab.page.keyboard.press("y")
        tab.wait_for("match rule", "Math.abs(model.data.x[0] - 2.62) < 0.03")
