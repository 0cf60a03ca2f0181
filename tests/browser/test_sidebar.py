from tests.browser.driver import running


def test_a_sidebar_taller_than_the_window_scrolls_and_does_not_overlap(open_tab):
    with running("example:star") as server:
        tab = open_tab(server.url)
        tab.page.set_viewport_size({"width": 1280, "height": 600})
        tab.wait_for_fit()
        tab.page.get_by_role("button", name="Tuning, band and range").click()
        field = tab.page.get_by_label("Replicates").first
        field.wait_for()
        below = tab.page.get_by_role("button", name="Compare with other smoothers")
        box = field.bounding_box()
        assert box["y"] + box["height"] <= below.bounding_box()["y"]
