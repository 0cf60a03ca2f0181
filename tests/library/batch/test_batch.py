import os
import shutil
import signal
import socket
from unittest import mock

import numpy as np
import pytest

from tests.library.making import spectrum, write_spectra, write_spectrum
from tfviz.errors import InputError
from tfviz.library.batch import jobs
from tfviz.library.batch.jobs import Request, find_files
from tfviz.library.batch.pools import Crash, DaskPool, LocalPool
from tfviz.library.batch.run import Tally, run_batch
from tfviz.library.records import Judgement
from tfviz.library.store import Library

QUICK = Request(options={"replicates": 5})


class InThisProcess(list):
    """A pool that spares these tests the start of a process."""

    has_room = property(lambda self: not self)

    def submit(self, work, job):
        self.append((job, work(job)))

    def collect(self):
        return [self.pop()]

    def close(self):
        pass


@pytest.fixture
def empty(tmp_path):
    return Library(tmp_path / "library.sqlite", create=True)


def batch(library, *given, request=QUICK, **options):
    return run_batch(library, find_files(given), request, InThisProcess(), **options)


def test_a_failure_is_recorded_once_and_cleared_when_the_file_is_mended(empty, tmp_path):
    write_spectra(data := tmp_path / "data", 2)
    (data / "bad.csv").write_text("")
    assert batch(empty, data) == Tally(3, fitted=2, failed=1)
    assert batch(empty, data, data / "s000.csv") == Tally(3, skipped=2, failed=1)
    assert [failure.reason for failure in empty.failures()] == ["The file is empty."]
    write_spectrum(data / "bad.csv")
    assert batch(empty, data) == Tally(3, fitted=1, skipped=2)
    assert (len(empty.entries()), empty.failures()) == (3, [])


def test_a_fault_of_our_own_stops_only_its_file(empty, monkeypatch):
    monkeypatch.setattr(jobs, "contents_of", lambda *_: 1 / 0)
    assert batch(empty, "example:supernova", "example:nothing") == Tally(2, failed=2)
    assert "ZeroDivisionError" in empty.failures()[0].reason


def test_moved_files_are_found_again_and_changed_ones_are_new(empty, tmp_path):
    write_spectra(tmp_path / "here", 2)
    batch(empty, tmp_path / "here")
    there = shutil.move(tmp_path / "here", tmp_path / "there")
    write_spectrum(there / "s001.csv", seed=9)
    assert batch(empty, there) == Tally(2, fitted=1, skipped=1)
    assert empty.entry(1).path == str(there / "s000.csv")


def test_other_settings_are_noticed_and_a_refit_leaves_verdicts_their_fits(empty, tmp_path):
    files = write_spectra(tmp_path / "data", 2)
    batch(empty, *files)
    judged = empty.judge(empty.entry(1), Judgement("accepted"))
    other = Request(options={"replicates": 5, "gamma": 7.0})
    assert batch(empty, *files, request=other) == Tally(2, skipped=2, other_settings=2)
    assert batch(empty, *files, request=other, refit=True) == Tally(2, fitted=2)
    assert batch(empty, *files, request=other, refit=True) == Tally(2, skipped=2)
    assert (empty.entry(1).fitted, empty.entry(2).fitted.summary["gamma"]) == (judged.fitted, 7.0)


def test_every_target_of_a_file_is_queued_once(empty, real_data):
    file, request = real_data / "desi/coadd-sv3-dark-26065.fits", Request(options={"replicates": 0})
    assert batch(empty, file, request=request) == Tally(5, fitted=2, failed=3)
    assert batch(empty, file, request=request) == Tally(5, skipped=2, failed=3)
    assert (len(empty.entries()), len(empty.failures())) == (2, 3)


def test_each_band_is_an_object_whether_named_or_not(empty, real_data):
    file = real_data / "sn/SN2006ax.txt"
    tallies = [
        batch(empty, file, request=Request(options={"replicates": 0, "band": band}))
        for band in (None, "B", "V")
    ]
    assert [tally.fitted for tally in tallies] == [1, 0, 1]
    assert empty.measured(empty.entry(1).fitted)["parameters"]["delta_m15"]["value"] == pytest.approx(
        1, abs=0.06
    )


def test_folders_are_searched_for_data_alone(tmp_path):
    for name in ("b/q_f.fits", "b/q_e.fits", "a.CSV", "notes.pdf", ".hidden.csv", ".git/x.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert find_files([tmp_path]) == [str(tmp_path / "a.CSV"), str(tmp_path / "b/q_f.fits")]
    (tmp_path / "nothing").mkdir()
    with pytest.raises(InputError, match="holds no spectra"):
        find_files([tmp_path / "nothing"])


@pytest.mark.parametrize("points", [2, 3, 5, 12])
@pytest.mark.parametrize("flux", [0.0, 1.0, None])
def test_tiny_and_flat_files_are_fitted_or_refused_in_words(empty, tmp_path, points, flux):
    x, y, _ = spectrum(points=points)
    table = np.column_stack([x, y if flux is None else np.full(points, flux)])
    np.savetxt(tmp_path / "a.csv", table, delimiter=",", header="wavelength,flux", comments="")
    assert batch(empty, tmp_path / "a.csv").done == 1
    assert not [failure for failure in empty.failures() if "unexpectedly" in failure.reason]


def test_a_job_that_kills_its_process_is_blamed_alone():
    pool, outcomes = LocalPool(2), {}
    pool.submit(abs, -1)
    pool.submit(signal.raise_signal, signal.SIGKILL)
    pool.submit(os.path.basename, "a/b")
    while len(pool):
        outcomes |= pool.collect()
    assert pool.has_room
    pool.close()
    assert isinstance(outcomes.pop(signal.SIGKILL), Crash)
    assert outcomes == {-1: 1, "a/b": "b"}


def test_a_scheduler_that_does_not_answer():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            DaskPool(f"tcp://127.0.0.1:{ours.getsockname()[1]}", timeout=0.3)


def test_every_band_is_stored_and_one_that_cannot_be_fitted_stops_no_other(empty, tmp_path):
    time = np.arange(0, 60, 2.0)
    rows = [
        f"{t},{15 + lift + ((t - 15) / 25) ** 2},0.02,{band}"
        for band, lift in (("B", 0), ("V", 1))
        for t in time
    ]
    path = tmp_path / "sn.csv"
    path.write_text("\n".join(["mjd,mag,mag_err,band", *rows, "20,15,0.1,K"]))
    plain = write_spectrum(tmp_path / "plain.csv")

    def request(band):
        return Request(options={"replicates": 5, "band": band})

    assert batch(empty, path, request=request("V")) == Tally(1, fitted=1)
    assert batch(empty, path, plain, request=request("all")) == Tally(4, fitted=2, failed=1, skipped=1)
    assert batch(empty, path, plain, request=request("all")) == Tally(4, failed=1, skipped=3)
    assert [entry.label for entry in empty.entries()] == ["sn.csv V", "sn.csv B", "plain.csv"]
    assert [round(float(empty.template(entry)(15.0))) for entry in empty.entries()[:2]] == [16, 15]
    assert [failure.target for failure in empty.failures()] == ["K"]


def test_dask_too_retries_alone_each_job_that_a_dead_worker_held(monkeypatch):
    """The cluster is a mock whose one worker dies of the job "fatal", with every job that it holds."""
    import distributed

    held = []

    def submit(job, pure):
        future = mock.Mock()
        future.result.return_value = job()
        held.append(future)
        return future

    def wait(futures, *_):
        if "fatal" in [future.result() for future in held]:
            for future in held:
                future.result.side_effect = distributed.KilledWorker("task", mock.Mock(), 3)
        held.clear()
        return mock.Mock(done=futures)

    client = mock.Mock(status="running", submit=submit, run=lambda *_, **__: {}, nthreads=lambda: {"a": 2})
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: client)
    monkeypatch.setattr(distributed, "wait", wait)
    monkeypatch.setenv("TFVIZ_THREADS", "1")
    pool, outcomes = DaskPool("mock"), {}
    for job in ("a", "fatal", "b"):
        pool.submit(str, job)
    while len(pool):
        outcomes |= pool.collect()
    assert isinstance(outcomes.pop("fatal"), Crash) and outcomes == {"a": "a", "b": "b"}
