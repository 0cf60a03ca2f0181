"""From a name to a measured transit, against the mock archives."""

from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, running

expect.set_options(timeout=PATIENCE)


def test_a_planet_is_found_cancelled_failing_opened_and_set_beside_its_catalogue(archives, open_tab):
    with running("example:supernova", "--task", "fit") as server:
        tab = open_tab(server.url)
        tab.wait_for_fit()
        tab.page.get_by_role("button", name="By name").click()
        dialog = tab.page.get_by_role("dialog", name="Open by name")

        def search(name):
            dialog.get_by_label("Name or position").fill(name)
            tab.page.keyboard.press("Enter")

        search("kepler10.fits")
        expect(dialog.get_by_role("alert")).to_contain_text("looks like the name of a file")
        assert archives.asked == []
        search("TIC 666")
        expect(dialog.get_by_role("table")).to_contain_text("<b>up")
        search("LHS 1140 b")
        expect(dialog.get_by_role("button", name="Open 2 files (0.8 MB)")).to_be_enabled()
        dialog.get_by_role("cell", name="QLP", exact=True).click()
        dialog.get_by_label("S4").uncheck()
        archives.faults["s0005"] = "stall"
        dialog.get_by_role("button", name="Open 2 files").click()
        expect(dialog.get_by_role("status")).to_have_text("Downloading 2 of 2…")
        dialog.get_by_role("button", name="Cancel").click()
        expect(dialog.get_by_role("button", name="Close")).to_be_visible()

        search("Kepler-10")
        expect(dialog.get_by_role("button", name="Open 1 file")).to_be_enabled()
        archives.faults[""] = "error"
        dialog.get_by_role("button", name="Open 1 file").click()
        expect(dialog.get_by_role("alert")).to_contain_text("was not downloaded")
        expect(tab.page.get_by_role("heading", name="supernova")).to_be_attached()
        archives.faults.clear()
        search("Kepler-10")
        expect(dialog.get_by_label("Planet")).to_have_value("Kepler-10 b")
        dialog.get_by_role("button", name="Open 1 file").click()
        expect(dialog).to_be_hidden()
        expect(tab.page.get_by_text("190.4 ppm (Kepler-10 b; KOI table)")).to_be_attached()
