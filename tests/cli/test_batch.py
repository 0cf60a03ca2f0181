"""`tfviz batch` in real processes."""

import argparse
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.library.making import query, wait_until, write_spectra
from tfviz.analysis.pipeline import analyse
from tfviz.cli import batch, vet
from tfviz.cli.main import main
from tfviz.library.store import Library

COUNT = 30


@pytest.fixture
def survey(tmp_path):
    """The words of a batch over good files and a bad one, and its library."""
    write_spectra(tmp_path / "data", COUNT)
    (tmp_path / "data/s010b.fits").write_bytes(b"SIMPLE  = cut short")
    library = Library(tmp_path / "library.sqlite", create=True)
    return ["batch", str(tmp_path / "data"), "--library", str(library.path), "--replicates", "30"], library


def start(words):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "tfviz", *words], text=True, **pipes)


def fitted(library):
    return query(library.path, "SELECT count(*) FROM objects")[0][0]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def check_complete(library, capsys):
    capsys.readouterr()
    assert main(["library", "list", "--json", "--library", str(library.path)]) == 0
    *rows, failed = json.loads(capsys.readouterr().out)
    assert sorted(row["file"] for row in rows) == [f"s{n:03}.csv" for n in range(COUNT)]
    assert {row["status"] for row in rows} == {"pending"}
    assert (failed["file"], failed["status"]) == ("s010b.fits", "failed") and "FITS" in failed["reason"]
    assert query(library.path, "SELECT count(*) FROM fits") == [(COUNT,)]
    assert rows[0]["fit"]["chi2"] == pytest.approx(analyse(rows[0]["source"], replicates=0).fit.chi2)


def test_a_killed_batch_leaves_no_process_and_resumes_with_nothing_doubled(survey, capsys):
    words, library = survey
    with start([*words, "--workers", "2"]) as process:
        wait_until(lambda: fitted(library) >= 3)
        children = psutil.Process(process.pid).children()
        process.kill()
    wait_until(lambda: all(map(has_ended, children)), 30)
    before = len(library.entries())
    assert len(children) >= 2 and before < COUNT
    assert main([*words, "--workers", "1", "--json"]) == 0
    out, errors = capsys.readouterr()
    assert [json.loads(out)[key] for key in ("skipped", "fitted", "failed")] == [before, COUNT - before, 1]
    assert f"{COUNT + 1}/{COUNT + 1}" in errors and "s010b.fits" in errors
    check_complete(library, capsys)


def test_a_dask_cluster_that_loses_a_worker_part_way(survey, capsys):
    from distributed import LocalCluster

    words, library = survey
    # Even with no dashboard the scheduler serves a health check, by default on a fixed port.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=quiet,
        ) as cluster,
        start([*words, "--scheduler", cluster.scheduler_address]) as client,
    ):
        victim = cluster.workers[0].pid
        wait_until(lambda: fitted(library) >= 3 or client.poll() is not None)
        os.kill(victim, signal.SIGKILL)
        assert fitted(library) < COUNT
        out, errors = client.communicate(timeout=180)
    assert client.returncode == 0, errors
    assert out.startswith(f"{COUNT} fitted, 0 already in, 1 failed")
    check_complete(library, capsys)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--period", "3"], "--period needs --task transit or binary"),
        (["--task", "lines", "--transit-window", "3"], "--transit-window needs --task transit"),
        (["--phi", "2"], "phi must be at most 1"),
        (["--workers", "0"], "at least 1"),
    ],
)
def test_bad_settings_are_refused_before_any_work(tmp_path, capsys, flags, cause):
    assert main(["batch", "example:star", "--library", str(tmp_path / "a.sqlite"), *flags]) == 1
    assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", [batch, vet])
def test_each_task_gets_its_own_kind_of_window(command):
    command.add_arguments(parser := argparse.ArgumentParser())
    for task, text, value in (("transit", "3", 3.0), ("lines", "7340:7410", ["7340:7410"])):
        arguments = parser.parse_args(["a.fits", "--task", task, f"--{task}-window", text])
        assert batch.request_from(arguments).as_json()["options"] == {"window": value}


def test_without_dask_the_extra_is_named(tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["batch", "example:star", "--library", str(tmp_path / "a.sqlite"), "--scheduler", "x"]) == 1
    assert '".[dask]"' in capsys.readouterr().err
