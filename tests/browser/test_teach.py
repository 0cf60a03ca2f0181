"""A class's visitor, and `panel serve`, judged by what is drawn."""

import re
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, running
from tfviz.ui.teach.lessons import LESSONS

expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def classroom(tmp_path_factory):
    folder = tmp_path_factory.mktemp("teacher")
    (folder / "private.csv").write_text("x,y\n1,2\n2,3\n")
    with running("teach", "--address", "127.0.0.1", "--max-upload", 1, cwd=folder) as process:
        yield process


def button(tab, name):
    return tab.page.get_by_role("button", name=name, exact=True)


def curve(tab):
    return tab.column("relaxed fit", "y")


def fits_the_window(tab, locator):
    box = locator.bounding_box()
    return box["y"] + box["height"] <= tab.page.viewport_size["height"]


def test_play_new_noise_and_every_lesson(classroom, open_tab):
    tab = open_tab(classroom.url, width=1280, height=720)
    tab.wait_for("knots", "model.data.x.length > 5")
    tab.page.get_by_role("slider", name="gamma").press("End")
    tab.wait_for("knots", "model.data.x.length == 0")
    button(tab, "Play gamma").click()
    tab.wait_for("knots", "model.data.x.length > 0")
    button(tab, "Auto gamma").click()
    expect(button(tab, "Play gamma")).to_have_attribute("aria-pressed", "false")

    for number in (2, 3, 5, 6, 4):
        tab.page.get_by_title(f"Lesson {number}").click()
        tab.page.wait_for_url(f"**lesson={number}&**")
        expect(tab.page.get_by_role("heading", name=LESSONS[number].title)).to_be_visible()
        assert fits_the_window(tab, tab.page.get_by_role("table", name="Results"))

    before = tab.column("data", "y")
    button(tab, "New noise").click()
    button(tab, "1").click()
    tab.page.get_by_role("slider", name="phi").press("Home")
    tab.page.wait_for_url(re.compile(r"phi=0\.0&k=1&.*seed=1"))
    assert not np.array_equal(tab.column("data", "y"), before)


def test_a_class_joins_by_the_teachers_link_and_each_then_works_alone(classroom, open_tab):
    teacher = open_tab(f"{classroom.url}&lesson=4&seed=7")
    teacher.wait_for("relaxed fit", "model.data.y.length > 0")
    teacher.page.get_by_role("slider", name="phi").press("Home")
    teacher.page.wait_for_url(re.compile(r"phi=0\.0&"))
    first, second = students = [open_tab(teacher.page.url) for _ in range(2)]  # each has its own cookies
    for student in students:
        student.wait_for("relaxed fit", "model.data.y.length > 0")
        np.testing.assert_array_equal(curve(student), curve(teacher))
        assert student.text("Results") == teacher.text("Results")
    button(first, "New noise").click()
    first.page.wait_for_url(re.compile(r"seed=8"))
    assert not np.array_equal(curve(first), curve(teacher))
    np.testing.assert_array_equal(curve(second), curve(teacher))
    assert "seed=7" in teacher.page.url


def test_a_visitor_overlays_a_rival_on_an_upload_within_the_cap(classroom, open_tab, tmp_path):
    x = np.linspace(0, 10, 200)
    mine, large = tmp_path / "mine.csv", tmp_path / "large.csv"
    y = np.sin(x) + np.random.default_rng(0).normal(0, 0.05, 200)
    np.savetxt(mine, np.column_stack([x, y]), delimiter=",", header="x,y", comments="")
    large.write_text("1,2\n" * 300_000)

    tab = open_tab(f"{classroom.url}&page=explore&file=private.csv")
    tab.wait_for_fit()
    assert "private.csv" not in tab.page.locator("body").aria_snapshot()
    tab.upload(large)
    expect(tab.page.get_by_text("uploads are limited to 1 MB")).to_be_visible()
    tab.upload(mine)
    tab.wait_for("fit", "model.data.x.at(-1) == 10")
    tab.page.get_by_text("Compare with other smoothers").click()
    tab.page.get_by_role("checkbox", name="LOESS").check()
    tab.wait_for("rival loess", "model.data.x.length > 0")
    np.testing.assert_allclose(
        tab.column("rival loess", "y"), np.sin(tab.column("rival loess", "x")), atol=0.1
    )


def test_the_server_gives_its_page_for_the_token_and_nothing_else(classroom):
    root, _, token = classroom.url.partition("?")
    for target, status in (("", 403), (f"private.csv?{token}", 404), (f"vet?{token}", 404)):
        with pytest.raises(urllib.error.HTTPError) as refusal:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(root + target)
        assert refusal.value.code == status


def test_the_app_under_panel_serve(open_tab):
    app = Path(__file__).resolve().parents[2] / "apps" / "teach.py"
    command = [sys.executable, "-m", "panel", "serve", app, "--address", "127.0.0.1", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        try:
            url = next(found[0] for line in process.stdout if (found := re.search(r"http://\S+/teach", line)))
            tab = open_tab(f"{url.replace('127.0.0.1', 'localhost')}?lesson=5&replicates=3")
            tab.wait_for("latest replicates", "model.data.y.filter(Number.isNaN).length == 3")
            tab.page.get_by_role("slider", name="replicates").press("End")
            tab.wait_for("latest replicates", "model.data.y.filter(Number.isNaN).length > 3")
        finally:
            process.kill()  # with a page open, `panel serve` can outlast a polite request
