"""What `tfviz teach` lets a visitor do. The pages are built as the command builds them, without a socket."""

import gzip
import json

import pytest

import tfviz
from tests.io.files import FLUX, TIME, rows
from tfviz.analysis.sharing.saved import saved_bytes
from tfviz.cli import teach
from tfviz.cli.main import main
from tfviz.io import MAX_BYTES, Upload, limits
from tfviz.ui.explore.page import Dashboard
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.teach import classroom

CAPS = ["--address", "127.0.0.1", "--max-upload", "1", "--max-points", "1000", "--max-replicates", "5"]


@pytest.fixture
def visit(monkeypatch):
    """Runs the command, and returns a visitor's dashboard and where the server would listen."""

    def run(*flags):
        boards, places = [], []

        def board(**options):
            boards.append(Dashboard("example:supernova", replicates=3, **options))
            return boards[-1]

        monkeypatch.setattr(classroom, "Dashboard", board)
        monkeypatch.setattr(classroom, "link_arguments", lambda: {"page": "explore"})
        monkeypatch.setattr(classroom, "prepare_for_class", lambda limits: None)
        monkeypatch.setattr(teach, "serve_page", lambda make, _, **place: (make(), places.append(place)))
        assert main(["teach", *flags]) == 0
        boards[0].tab.wait()
        return boards[0], places[0]

    yield run
    limits.restrict_bytes(MAX_BYTES)


def dropped(board, *files):
    board.saved_work.open(list(files))
    board.tab.wait()
    return board.tab.message


def test_alone_there_are_no_caps_and_no_address(visit, capsys):
    board, place = visit()
    assert (board.tab.limits, place) == (Limits(), {})
    assert main(["teach", "--max-points", "2000"]) != 0
    assert "needs --address" in capsys.readouterr().err


def test_a_visitors_points_unpacked_bytes_and_replicates_are_capped(visit):
    board, place = visit(*CAPS)
    assert place == {"address": "127.0.0.1"}
    long = rows("x,y", range(1001), range(1001)).encode()
    assert "at most 1,000 points" in dropped(board, Upload("long.csv", long))
    assert "limit of 4 MB" in dropped(board, Upload("big.csv.gz", gzip.compress(b"1,2\n" * 1_000_001)))
    assert board.tab.analysis.source.example == "supernova"
    assert dropped(board, Upload("mine.csv", rows("x,y", TIME, FLUX).encode())) == ""
    board.tab.change(replicates=1000)
    board.tab.wait()
    assert len(board.result.bootstrap.values()) == 5


def test_a_saved_analysis_opens_the_servers_files_for_the_teacher_only(visit, tmp_path):
    private = tmp_path / "private.csv"
    private.write_text(rows("x,y", TIME, FLUX))
    saved = Upload("work.tfviz", saved_bytes(tfviz.analyse(private, replicates=0)))
    assert json.loads(saved.content)["data"]["files"][0]["path"] == str(private)

    teacher, _ = visit()
    assert dropped(teacher, saved) == ""
    assert teacher.tab.analysis.source.paths == (str(private),)

    visitor, _ = visit(*CAPS)
    assert "does not hold its data" in dropped(visitor, saved)
    assert "empty" in dropped(visitor, Upload(str(private), b""))
    assert visitor.tab.analysis.source.example == "supernova"
