"""Names on the command line, against the mock archives."""

import hashlib
import json
import shutil
from unittest.mock import Mock

import pytest

from tests.cli.test_commands import run_json
from tests.io.archives import holdings
from tfviz.cli import explore, teach
from tfviz.cli.main import main

pytestmark = pytest.mark.usefixtures("archives")


def test_list_downloads_nothing_and_fetch_prints_only_paths(archives, capsys):
    assert main(["fetch", "Kepler-90", "--list"]) == 0
    table = " ".join(capsys.readouterr().out.split())
    assert "Kepler KIC 11442793 Kepler 1800 s 3 1.1 MB Q3 Q4 Q5" in table
    assert "Kepler-90 g KIC 11442793 confirmed 210.6013843 2454980.03640 4159 11.99 KOI table" in table
    assert not any("Download" in one for one in archives.asked)

    assert main(["fetch", "KIC", "11442793", "--part", "4", "--part", "Q5"]) == 0
    paths = capsys.readouterr().out.splitlines()
    assert [path[-7:] for path in paths] == ["Q4.fits", "Q5.fits"]
    assert run_json(capsys, "fetch", "KIC 11442793", "--part", 4)["files"] == paths[:1]


@pytest.mark.parametrize(
    "words", [["info", "Kepler-10"], ["fit", "ZTF18aayusna"], ["fetch", "mine.fits"], ["info", "archive:a/b"]]
)
def test_a_mistyped_file_is_sent_nowhere(archives, capsys, words):
    assert main(words) == 1
    assert ("file" in capsys.readouterr().err, archives.asked) == (True, [])


def test_a_planet_is_measured_beside_its_catalogue_and_saved_with_its_origin(
    archives, capsys, tmp_path, real_data
):
    saved = tmp_path / "work.tfviz"
    quick = ["--replicates", 0, "--no-find-other-planets"]
    found = run_json(capsys, "measure", "transit", "archive:Kepler-10 b", *quick, "--save", saved)
    assert found["parameters"]["period"]["value"] == pytest.approx(0.837491225, abs=1e-5)
    assert found["parameters"]["depth"]["value"] == pytest.approx(190.4, rel=0.2)
    assert found["findings"]["catalogue_depth"] == "190.4 ppm (Kepler-10 b; KOI table)"
    assert found["findings"]["catalogue_duration"] == "1.796 h (Kepler-10 b; KOI table)"
    [entry] = json.loads(saved.read_text())["data"]["files"]
    assert entry["product"]["identifier"] == "mast:kplr011904151_llc.fits"
    assert entry["sha256"] == hashlib.sha256((real_data / holdings.KEPLER_10).read_bytes()).hexdigest()


def test_a_saved_analysis_finds_its_data_in_another_cache_but_never_fetches(
    archives, capsys, tmp_path, monkeypatch
):
    saved = tmp_path / "work.tfviz"
    run_json(capsys, "fit", "archive:ZTF18aayusna", "--gamma", 1, "--replicates", 0, "--save", saved)
    shutil.rmtree(tmp_path / "cache")
    monkeypatch.setenv("TFVIZ_ARCHIVE_CACHE", str(tmp_path / "a colleague's"))
    archives.asked.clear()
    assert main(["reopen", str(saved)]) == 1
    assert ("run: tfviz fetch ZTF18aayusna." in capsys.readouterr().err, archives.asked) == (True, [])
    run_json(capsys, "fetch", "ZTF18aayusna")
    assert not any("saved" in note for note in run_json(capsys, "reopen", saved)["notes"])


@pytest.mark.parametrize(
    ("flags", "task", "period"), [([], "transit", 331.5972732), (["--task", "fit"], "fit", None)]
)
def test_the_dashboard_starts_folded_on_the_named_planet(monkeypatch, flags, task, period):
    dashboard = Mock()
    monkeypatch.setattr("tfviz.ui.explore.page.Dashboard", dashboard)
    monkeypatch.setattr(explore, "serve_page", lambda make_page, _: make_page())
    assert main(["archive:Kepler-90 h", *flags]) == 0
    (source, given_task), options = dashboard.call_args
    assert (len(source.paths), given_task, options.get("period")) == (3, task, period)


def test_lessons_behind_a_proxy_have_visitors_who_may_not_fetch(monkeypatch):
    serve_page = Mock()
    monkeypatch.setattr(teach, "serve_page", serve_page)
    monkeypatch.setattr(teach, "restrict_bytes", Mock())
    monkeypatch.setattr("tfviz.ui.teach.classroom.prepare_for_class", Mock())
    assert main(["teach", "--allow-host", "hub.localhost"]) == 0
    [limits] = serve_page.call_args.args[0].args
    assert not limits.local_files
