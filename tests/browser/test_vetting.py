"""Vetting by keyboard, judged by what is drawn and by what the library's file then holds."""

import csv
import re
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from tests.browser.driver import PATIENCE, running
from tests.library.making import add, filled, query, write_spectra
from tfviz.library.store import Library

COMMENT = '=1+1 <img src=x onerror="alert(1)"> Hα 星 ran'
APP = Path(__file__).resolve().parents[2] / "apps" / "vet.py"
expect.set_options(timeout=PATIENCE)


def wait_for_object(tab, label):
    tab.page.locator(f'[data-object^="{label}"]').wait_for()


def type_in(tab, key, text):
    tab.page.keyboard.press(key)
    tab.page.keyboard.type(text)
    tab.page.keyboard.press("Enter")


def test_grade_adjust_undo_and_browse_by_keyboard(open_tab, real_data, tmp_path):
    library = Library(tmp_path / "library.sqlite", create=True)
    quasar = add(library, real_data / "sdss/spec-3655-55240-0030.fits", "spectrum")
    other = add(library, real_data / "sdss/spec-3655-55240-0388.fits", "spectrum")
    supernova = add(library, real_data / "sn/CSPDR3_2007af.DAT", "supernova")
    with running("vet", "--library", library.path, "--inspector", "AB") as server:
        tab = open_tab(server.url, width=1280, height=720)
        page, press = tab.page, tab.page.keyboard.press
        notice = page.get_by_role("status", name="Verdict")
        wait_for_object(tab, quasar.label)
        page.get_by_role("cell", name=supernova.label).click()
        wait_for_object(tab, supernova.label)
        tab.wait_for("stored band", "model.data.x.length > 0")
        expect(page.get_by_role("note", name="Highlights")).to_contain_text(re.compile(r"13\.\d+ [±−]"))
        keys = page.get_by_role("button", name="Keys").bounding_box()
        assert keys["x"] + keys["width"] <= 1280

        press("?")
        expect(page.get_by_role("dialog")).to_contain_text("Undo your last verdict")
        press("1")  # no verdict from behind the list of keys
        press("Escape")
        type_in(tab, "c", COMMENT)  # it holds several of the keys
        press("f")
        press("6")
        press("4")
        expect(notice).to_have_text(f"Saved: {supernova.label} accepted, grade 4.")
        saved = query(library.path, "SELECT grade, inspector, flags, comment FROM verdicts")
        assert saved == [(4, "AB", '["peculiar"]', COMMENT)]

        wait_for_object(tab, quasar.label)
        x, y = tab.column("fit", "x"), tab.column("fit", "y")
        np.testing.assert_allclose(y, library.template(quasar)(x), atol=1e-3)
        assert np.nanmin(tab.column("stored band", "x")) == np.nanmin(x)
        type_in(tab, "z", "2.3725")
        page.get_by_label("gamma value").fill("50")
        press("Enter")
        tab.wait_for("fit", "model.tags[0] == 50")
        press("3")  # Enter has given the keys back
        press("c")
        page.keyboard.type("a rare 1", delay=150)  # while the band is finished, and after
        press("Enter")
        wait_for_object(tab, other.label)
        expect(page.get_by_label("Comment")).to_have_value("a rare 1")
        assert query(library.path, "SELECT comment FROM verdicts") == [(COMMENT,), ("",)]
        chosen = library.entry(quasar.number).fitted
        assert (chosen.redshift, chosen.summary["gamma"]) == (2.3725, 50)

        press("o")
        expect(page.get_by_title("rms: ").first).to_contain_text(quasar.label)
        tab.wait_for("nearest difference", "model.data.y.some(Number.isFinite)")
        press("u")
        wait_for_object(tab, quasar.label)
        expect(page.get_by_role("table", name="Queue").get_by_text("✓")).to_have_count(1)
        press("d")
        expect(page.get_by_role("table", name="Fit", exact=True)).to_contain_text("50, set by you")

        press("l")
        page.get_by_role("table", name="Library").get_by_text(COMMENT).click()
        expect(page.get_by_role("table", name="History")).to_contain_text(COMMENT)
        tab.wait_for("template", "Math.abs(Math.min(...model.data.y.filter(Number.isFinite)) - 13.3) < 0.1")
        assert page.locator("img[src=x]").count() == 0
        with page.expect_download() as download:
            page.get_by_role("button", name="Verdicts, CSV").click()
        with Path(download.value.path()).open(encoding="utf-8-sig") as file:
            rows = {row["state"]: row["comment"] for row in csv.DictReader(file)}
        assert rows == {"in force": f"'{COMMENT}", "undone": ""}


def test_files_named_to_the_command_join_the_queue(open_tab, tmp_path):
    write_spectra(tmp_path / "data", 2)
    (tmp_path / "data/bad.fits").write_bytes(b"SIMPLE  = cut short")
    flags = ("--library", tmp_path / "library.sqlite", "--replicates", 10, "--workers", 1)
    with running("vet", tmp_path / "data", *flags) as server:
        tab = open_tab(server.url)
        expect(tab.page.get_by_text("0 of 2 vetted · 0 accepted · 1 failed")).to_be_visible()
        wait_for_object(tab, "s00")
        type_in(tab, "i", "CD")
        tab.page.reload()
        wait_for_object(tab, "s00")
        tab.page.keyboard.press("a")
        expect(tab.page.get_by_text("1 of 2 vetted · 1 accepted")).to_be_visible()
    assert query(tmp_path / "library.sqlite", "SELECT inspector FROM verdicts") == [("CD",)]


def test_the_app_under_panel_serve(open_tab, tmp_path):
    library = filled(tmp_path / "library.sqlite", write_spectra(tmp_path / "data", 2))
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    place = ["--address", "127.0.0.1", "--port", str(port), "--allow-websocket-origin", f"127.0.0.1:{port}"]
    command = [sys.executable, "-m", "panel", "serve", APP, *place, "--args", library.path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            assert any("running at" in line for line in server.stdout)
            tab = open_tab(f"http://127.0.0.1:{port}/vet")
            wait_for_object(tab, "s000.csv")
            tab.page.keyboard.press("r")
            wait_for_object(tab, "s001.csv")
        finally:
            server.kill()  # when idle, it does not notice SIGTERM
    assert [entry.status for entry in library.entries()] == ["rejected", "pending"]
