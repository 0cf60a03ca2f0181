"""A real JupyterLab on loopback: the dashboard in a notebook, and behind jupyter-server-proxy."""

import http.client
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import tfviz
from tests.browser.driver import PATIENCE, running

HUB = "hub.localhost"  # a name that tfviz does not know, and that Chromium takes for loopback with no look-up
BASE, TOKEN = "/user/ada/", "jupyters-own"
SETTINGS = {
    "ServerApp": {
        "ip": "127.0.0.1",
        "port": 0,
        "base_url": BASE,
        "local_hostnames": [HUB],
        "allow_root": True,
        "jpserver_extensions": {"jupyter_lsp": False, "jupyter_server_terminals": False},
    },
    "IdentityProvider": {"token": TOKEN},
    "LabApp": {
        "open_browser": False,
        "expose_app_in_browser": True,
        # Each of these would go to the web.
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
    },
}
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def jupyter(tmp_path_factory):
    home = tmp_path_factory.mktemp("jupyter")
    (home / "settings.json").write_text(json.dumps(SETTINGS))
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    command = [sys.executable, "-m", "jupyterlab", "--config", home / "settings.json"]
    with subprocess.Popen(command, cwd=home, env=os.environ | dict.fromkeys(places, str(home))) as process:
        try:
            while not (started := list(home.glob("jpserver-*-open.html"))):
                assert process.poll() is None
                time.sleep(0.1)
            port = int(re.search(r"127.0.0.1:(\d+)", _written(started[0]))[1])
            yield SimpleNamespace(home=home, port=port, site=f"http://{HUB}:{port}")
        finally:
            process.terminate()


def _written(path: Path):
    while not (text := path.read_text()):
        time.sleep(0.05)
    return text


def logged_in(open_tab, jupyter):
    tab = open_tab(f"{jupyter.site}{BASE}api/status?token={TOKEN}")
    tab.page.route(re.compile(rf"^https?://(?!{re.escape(HUB)}:)"), lambda route: route.abort())
    return tab


def status(port, target, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET", target, headers=headers)
    return connection.getresponse().status


def set_gamma(tab, gamma):
    box = tab.page.get_by_label("gamma value")
    box.clear()
    box.press_sequentially(str(gamma))
    box.press("Enter")
    tab.wait_for("fit", f"model.tags[0] == {gamma}")


def test_the_page_works_through_a_proxy_that_keeps_the_prefix_and_one_that_strips_it(jupyter, open_tab):
    flags = ["--allow-host", jupyter.site, "--url-prefix", f"{BASE}proxy/absolute/{{port}}/"]
    with running("example:supernova", "--task", "fit", *flags) as server:
        tab = logged_in(open_tab, jupyter)
        for url in (server.url, server.url.replace("/absolute", "")):
            tab.page.goto(url)
            tab.wait_for_fit()
        set_gamma(tab, 7)
        tab.page.close()

        _, host, path, ours, _ = urlsplit(server.url)
        assert status(jupyter.port, f"{path}?token={TOKEN}&{ours}", Host=host) == 200
        assert status(jupyter.port, f"{path}?token={TOKEN}", Host=host) == 403
        own_port = int(Path(path).name)
        assert status(own_port, f"/?{ours}", Origin=jupyter.site) == 200
        assert status(own_port, f"/?{ours}", Origin=f"http://{HUB}:1") == 403
        assert status(own_port, f"/?{ours}", Host="other.localhost") == 403


def test_a_notebook_draws_the_fit_and_reads_it_back(jupyter, open_tab):
    root = str(Path(tfviz.__file__).parents[1])
    sources = [
        f"import sys; sys.path.insert(0, {root!r}); import tfviz\n"
        "board = tfviz.dashboard('example:supernova', 'fit', replicates=10)\nboard",
        "print('read back', board.fit.gamma, len(board.result.bootstrap))",
    ]
    cell = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    notebook = {
        "nbformat": 4,
        "nbformat_minor": 4,
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3"}},
        "cells": [cell | {"source": source} for source in sources],
    }
    (jupyter.home / "work.ipynb").write_text(json.dumps(notebook))
    tab = logged_in(open_tab, jupyter)
    tab.page.goto(f"{jupyter.site}{BASE}doc/tree/work.ipynb")
    panel = "window.jupyterapp?.shell.currentWidget"
    tab.page.wait_for_function(f"{panel}?.sessionContext?.session?.kernel?.status == 'idle'")

    def run_cell(index):
        tab.page.evaluate(
            f"jupyterapp.shell.currentWidget.content.activeCellIndex = {index};"
            "void jupyterapp.commands.execute('notebook:run-cell')"
        )

    run_cell(0)
    tab.page.get_by_text("fit, df").wait_for()
    tab.page.evaluate("void Bokeh.documents.reverse()")  # the driver reads the first, which was Panel's own
    tab.wait_for("fit", "model.data.x.length > 0")
    links = "Bokeh.documents.flatMap(one => one.roots())"  # the toolbar stops the echoes of Panel's link
    assert tab.page.evaluate(f"{links}.some(root => Object.hasOwn(root, '_document_changed'))")
    tab.page.get_by_role("button", name="By name").click()
    tab.page.keyboard.type("a bdd.fits\n")  # to JupyterLab, these keys add and delete cells
    expect(tab.page.get_by_text("a bdd.fits looks like the name of a file")).to_be_visible()
    tab.page.keyboard.press("Escape")
    set_gamma(tab, 12)
    tab.wait_for_band()
    run_cell(1)
    expect(tab.page.get_by_text("read back 12.0 10")).to_be_attached()
    assert tab.page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
