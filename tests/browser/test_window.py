import importlib.util
import os
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

import tfviz
from tests.browser.driver import PATIENCE
from tests.conftest import unavailable
from tfviz.cli.main import main


@pytest.fixture
def display():
    if shutil.which("Xvfb") is None or importlib.util.find_spec("webview") is None:
        unavailable("the window needs Xvfb and the window extra")
    with subprocess.Popen(
        ["Xvfb", "-displayfd", "1", "-screen", "0", "1440x900x24"], stdout=subprocess.PIPE
    ) as xvfb:
        yield f":{int(xvfb.stdout.readline())}"
        xvfb.terminate()


def test_the_window_fits_and_saves_and_closing_it_ends_the_command(display, tmp_path):
    saved = tmp_path / "simulated_supernova.tfviz"
    flags = "--disable-gpu --no-sandbox"  # Chromium's sandbox refuses root, which CI is
    subprocess.run(
        [sys.executable, Path(__file__).with_name("in_window.py"), saved],
        env=os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb", "QTWEBENGINE_CHROMIUM_FLAGS": flags},
        timeout=PATIENCE / 1000,
        check=True,
    )
    assert tfviz.reopen(saved).fit.gamma == 123


@pytest.mark.parametrize(
    ("toolkit", "cause"),
    [(None, 'pip install ".[window]"'), (types.ModuleType("webview"), "needs a display")],
)
def test_what_is_missing_is_named_in_one_line(toolkit, cause, monkeypatch, capsys):
    if toolkit is not None and sys.platform != "linux":
        pytest.skip("only Linux can lack a display")
    monkeypatch.setitem(sys.modules, "webview", toolkit)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert main(["--window"]) == 1
    said = capsys.readouterr()
    assert (said.out, said.err.count("\n"), cause in said.err) == ("", 1, True)
