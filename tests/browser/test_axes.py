"""Logarithmic axes, and the frame's hold on what is drawn over it."""

import io

import numpy as np
import pytest
from PIL import Image


def test_a_power_law_is_straight_on_log_axes_and_stays_inside_the_frame(tab, tmp_path):
    time = np.geomspace(1, 1000, 200)
    flux = (1 + np.random.default_rng(0).normal(0, 0.02, 200)) / time
    rows = np.column_stack([time, flux, 0.02 / time])
    np.savetxt(tmp_path / "decay.csv", rows, delimiter=",", header="time,flux,error", comments="")
    tab.upload(tmp_path / "decay.csv")
    tab.wait_for("fit", "model.data.x.at(-1) == 1000")
    tab.page.get_by_role("button", name="Log–log").click()
    tab.wait_for("main", "model.y_scale.type == 'LogScale' && model.x_range.start > 0.5")
    first, middle, last = (np.array(tab.pixel("main", x, 1 / x)) for x in (3, 30, 300))
    assert middle == pytest.approx((first + last) / 2, abs=1)
    assert tab.pixel("residual plot", 30, 0)[0] == pytest.approx(middle[0], abs=1)

    tab.drag(first, last)
    tab.wait_for("main", "model.x_range.start > 2")
    tab.page.wait_for_timeout(500)
    left, top = tab.pixel("main", *tab.value("main", "[model.x_range.start, model.y_range.end]"))
    pixels = np.asarray(Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB"), int)
    is_fit = pixels[..., 0] - pixels[..., 2] > 100  # orange
    around = is_fit[int(top) - 6 : int(top) + 60]
    assert around[:, int(left) : int(left) + 60].any() and not around[:, int(left) - 60 : int(left) - 2].any()

    tab.page.get_by_role("button", name="Export").click()
    tab.choose("Panel", "Tuning")
    with tab.page.expect_download() as download:
        tab.page.get_by_role("button", name="Figure, SVG").click()
    assert "<!-- df -->" in download.value.path().read_text(encoding="utf-8")
