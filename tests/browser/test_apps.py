import re
import subprocess
import sys
from pathlib import Path

from tests.library.making import add
from tfviz.library.store import Library

APPS = Path(__file__).resolve().parents[2] / "apps"
# For each script, a source of its page that is filled only once the server has done some work.
DRAWN = {"explore": "fit", "teach": "knots", "vet": "stored band"}


def test_every_script_runs_under_panel_serve(open_tab, real_data, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    add(
        Library(tmp_path / "tfviz" / "library.sqlite", create=True),
        real_data / "sn/CSPDR3_2007af.DAT",
        "supernova",
    )
    scripts = sorted(APPS.glob("*.py"))
    assert [script.stem for script in scripts] == list(DRAWN)

    command = [sys.executable, "-m", "panel", "serve", *scripts, "--address", "localhost", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            url = next(
                found[0] for line in server.stdout if (found := re.search(r"http://localhost:\d+", line))
            )
            for name, source in DRAWN.items():
                open_tab(f"{url}/{name}").wait_for(source, "model.data.x.length > 0")
        finally:
            server.kill()  # it can sleep through a polite signal
        assert "Traceback" not in server.stdout.read()
