import tfviz
from tests.browser.driver import running


def test_two_series_are_compared_dragged_and_saved(open_tab, tmp_path):
    with running("--compare", "example:galaxy", "example:star") as server:
        tab = open_tab(server.url)
        tab.wait_for("differs 2", "model.data.x.length > 0")
        tab.value("series 1", "(window.before = model.data.y, 0)")
        tab.drag_slider("Every γ", 0.8)
        tab.wait_for("series 1", "model.data.y !== window.before")
        with tab.page.expect_download() as download:
            tab.page.get_by_role("button", name="Comparison", exact=True).click()
        download.value.save_as(tmp_path / "saved.tfviz")
    assert 30 < tfviz.reopen(tmp_path / "saved.tfviz").plan.options.gamma_factor < 130
