"""Undo, reloading and saved analyses on a page, without a browser."""

import json

import numpy as np
import pytest

import tfviz
from tfviz.analysis.sharing.saved import saved_bytes
from tfviz.cli.main import main
from tfviz.io import Upload
from tfviz.ui.explore.analysis_panels import AnalysisPanels
from tfviz.ui.explore.page import Dashboard
from tfviz.ui.explore.reloading import HeldWork
from tfviz.ui.explore.saved_work import SavedWork
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState

VISITOR = Limits(replicates=5, local_files=False)


def upload(seed=0):
    y = np.sin(np.arange(80) / 8) + np.random.default_rng(seed).normal(0, 0.1, 80)
    rows = "".join(f"{x},{value:.4f},0.1\n" for x, value in enumerate(y))
    return Upload(f"made{seed}.csv", f"x,y,error\n{rows}".encode())


def new_tab(held=None, limits=VISITOR):
    saved_work = SavedWork(AnalysisPanels(TabState(limits)), held or HeldWork())
    drop(saved_work, upload())
    return saved_work


def drop(saved_work, *files):
    saved_work.open(list(files))
    saved_work.tab.wait()


def change(saved_work, **options):
    saved_work.tab.change(**options)
    saved_work.tab.wait()


def gammas(saved_work):
    return [step.settings.gamma for step in saved_work.history.steps]


def test_a_drag_is_one_step_and_a_refusal_is_none():
    saved_work = new_tab()
    for gamma in (1, 2, 3):
        change(saved_work, gamma=gamma, dragging=True)
    change(saved_work, gamma=3)
    change(saved_work, gamma=3)
    change(saved_work, gamma=-1)
    change(saved_work, y_column="missing")
    drop(saved_work, Upload("empty.csv", b""))
    change(saved_work, gamma=9, replicates=100)  # above the cap
    assert gammas(saved_work) == [None, 3, 9]


def test_undo_and_redo_cross_files_and_a_change_ends_the_redo():
    saved_work = new_tab()
    history, tab = saved_work.history, saved_work.tab
    assert not history.can_undo
    change(saved_work, gamma=3, masks=[(10, 14)])
    masked = tab.result.fit_summary()
    drop(saved_work, upload(1))
    history.undo()
    assert tab.finished_result().fit_summary() == pytest.approx(masked)
    history.redo()
    assert tab.finished_result().analysis.source.label == "made1.csv"
    history.undo()
    change(saved_work, gamma=4)
    assert (gammas(saved_work), history.can_redo) == ([None, 3, 4], False)


def test_old_uploads_leave_the_history():
    saved_work = new_tab(limits=Limits(upload_bytes=len(upload().content) + 50, replicates=0))
    for seed in (1, 2, 3):
        drop(saved_work, upload(seed))
    assert [step.source.label for step in saved_work.history.steps] == ["made2.csv", "made3.csv"]


@pytest.mark.parametrize("is_closed", [False, True])
def test_a_reloaded_tab_takes_up_a_copy_of_the_work(is_closed):
    held = HeldWork()
    first = new_tab(held)
    key = first.resume(None)
    first.open("example:star", redshift=1.0, x_range=(5000, 5200))
    first.tab.wait()
    change(first, gamma=3)
    framing = {"x_range": (5050, 5100), "y_range": (-2, 2), "rest_frame": True, "log_x": True, "log_y": False}
    first.viewport.restore(framing)
    if is_closed:
        first.tab.close()

    second = new_tab(held)
    assert second.resume(key) != key
    second.tab.wait()
    assert second.tab.result.as_json() == first.tab.result.as_json()
    assert second.viewport.framing() == framing
    second.history.undo()
    assert (second.tab.analysis.settings.gamma, first.tab.analysis.settings.gamma) == (None, 3)


def test_work_that_is_gone_or_was_done_under_other_limits_is_said_to_be_lost():
    held = HeldWork(most_closed=1)
    tabs = [new_tab(held), new_tab(held, Limits(replicates=5))]
    keys = [tab.resume(None) for tab in tabs]
    for tab in tabs:
        tab.tab.close()
    for key in keys:
        visitor = new_tab(held)
        visitor.resume(key)
        assert "could not be restored" in visitor.tab.message


def test_a_visitor_cannot_reopen_the_servers_files(tmp_path):
    data = upload(1)
    (tmp_path / data.name).write_bytes(data.content)
    work = Upload("work.tfviz", saved_bytes(tfviz.analyse(tmp_path / data.name, gamma=2, replicates=5)))

    owner = new_tab(limits=Limits(replicates=5))
    drop(owner, work)
    assert owner.status.startswith("Reopened")

    visitor, messages = new_tab(), []
    for _ in ("while the file is there", "once it is not"):
        drop(visitor, work)
        messages.append(visitor.tab.message)
        (tmp_path / data.name).unlink(missing_ok=True)
    assert messages == ["work.tfviz: It does not hold its data. Drop it together with made1.csv."] * 2
    assert visitor.tab.analysis.source.label == "made0.csv"
    drop(visitor, work, data)
    assert visitor.status.startswith("Reopened")
    assert visitor.tab.result.fit_summary() == owner.tab.result.fit_summary()


def test_a_reopened_analysis_says_when_its_numbers_differ():
    saved_work = new_tab()
    stored = json.loads(saved_bytes(saved_work.tab.result))
    stored["numbers"]["df"] = [2]
    drop(saved_work, Upload("work.tfviz", json.dumps(stored).encode()))
    assert ("df was 2" in saved_work.tab.message, saved_work.status) == (True, "")
    stored["options"]["replicates"] = 50
    drop(saved_work, Upload("work.tfviz", json.dumps(stored).encode()))
    assert ("this server allows 5" in saved_work.tab.message, saved_work.status) == (True, "")


def test_every_entry_of_the_menus_makes_its_file():
    board = Dashboard([upload()], limits=VISITOR)
    board.tab.wait()
    files = [board.toolbar.make(label) for labels in board.toolbar.menus.values() for label in labels]
    starts = {"tfviz": b"{", "pdf": b"%PDF", "svg": b"<?xml", "png": b"\x89PNG", "html": b"<!doctype"}
    starts |= {"csv": b"parameter,", "ecsv": b"# %ECSV"}
    assert {name.rpartition(".")[2] for name, _ in files} == set(starts)
    assert all(content.startswith(starts[name.rpartition(".")[2]]) for name, content in files)


def test_the_command_opens_a_saved_analysis_or_says_why_not(tmp_path, monkeypatch, capsys):
    path, boards = tmp_path / "work.tfviz", []
    monkeypatch.setattr(Dashboard, "page", lambda board: boards.append(board))
    monkeypatch.setattr("tfviz.cli.explore.serve_page", lambda make_page, _: make_page())
    assert main([str(path)]) == 1
    assert capsys.readouterr().err == "tfviz: work.tfviz: There is no such file.\n"
    tfviz.save(tfviz.analyse(upload(), gamma=2, replicates=5), path)
    assert main([str(path)]) == 0
    boards[0].tab.wait()
    assert (boards[0].fit.gamma, boards[0].toolbar.status.startswith("Reopened")) == (2, True)
