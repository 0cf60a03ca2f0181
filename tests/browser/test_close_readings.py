"""Two close readings are drawn side by side, and a click chooses between them."""

from tests.io.test_doubts import CURVE


def test_a_click_on_the_other_sketch_takes_that_reading(tab, tmp_path):
    (tmp_path / "agn.dat").write_text(CURVE)
    tab.upload(tmp_path / "agn.dat")
    flag = tab.page.get_by_text("reading in doubt")
    flag.wait_for()
    other = tab.page.get_by_role("button", name="Read them as flux")
    other.locator("path").first.wait_for(state="attached")
    tab.wait_for("main", "model.y_range.start > model.y_range.end")
    other.click()
    tab.wait_for("main", "model.y_range.start < model.y_range.end")
    flag.wait_for(state="hidden")
    assert other.get_attribute("aria-current") == "true"
