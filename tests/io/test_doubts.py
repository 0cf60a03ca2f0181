"""A doubt about the reading reaches the user, with a way to the other reading."""

import json
import shlex

import numpy as np
import pytest

from tests.io.files import fits_file, primary
from tfviz.cli.main import main
from tfviz.io import Upload
from tfviz.ui.controls.readouts import Readouts
from tfviz.ui.explore.reading_panel import ReadingPanel
from tfviz.ui.state.analysis_job import Limits
from tfviz.ui.state.tab import TabState

NOISE = np.random.default_rng(0).normal(0, 0.02, 40)
CURVE = "".join(f"{59000 + 1.3 * n} {7 + noise:.4f} 0.02\n" for n, noise in enumerate(NOISE))


def test_a_click_takes_the_other_reading_or_goes_back_or_settles_the_doubt():
    tab = TabState(Limits(replicates=5, local_files=False))
    panel, readouts = ReadingPanel(tab), Readouts(tab)
    tab.open([Upload("agn.dat", CURVE.encode())])
    for place, is_magnitude in ((1, True), (0, False), (0, True)):
        tab.wait()
        panel.sketcher.wait()
        (question,) = panel.questions
        assert (tab.series.metadata.is_magnitude, question.sketches.current) == (
            is_magnitude,
            not is_magnitude,
        )
        assert readouts.headline.doubt == "reading in doubt" * is_magnitude
        first, other = question.sketches.cards
        assert first["caption"].startswith("Magnitude") and other["caption"].startswith("Flux")
        assert first["strokes"] != other["strokes"]
        question.sketches.click(place)
    tab.wait()
    assert tab.series.metadata.is_magnitude and not panel.questions and not readouts.headline.doubt


def test_the_flag_that_a_command_prints_gives_the_other_reading(tmp_path, capsys):
    (path := tmp_path / "agn.dat").write_text(CURVE)
    main(["info", str(path)])
    printed = "".join(capsys.readouterr())
    flag = printed.partition("To read them as flux, use ")[2].partition(".\n")[0]
    main(["info", str(path), "--json", *shlex.split(flag)])
    assert flag and not json.loads(capsys.readouterr().out)["metadata"]["is_magnitude"]


@pytest.mark.parametrize(("given", "beside"), [("q_f.fits", "q_e.fits"), ("SN_PHOT.FITS", "SN_HEAD.FITS")])
def test_no_output_replaces_a_file_that_is_read_with_the_input(tmp_path, capsys, given, beside):
    content = fits_file(primary(1 + NOISE, CRVAL1=5000.0, CDELT1=2.0)).content
    for name in (given, beside):
        (tmp_path / name).write_bytes(content)
    assert main(["fit", str(tmp_path / given), "--out", str(tmp_path / beside)]) != 0
    assert "read along with" in capsys.readouterr().err and (tmp_path / beside).read_bytes() == content


def test_a_doubt_stands_beside_the_numbers_until_it_is_settled(tmp_path, capsys):
    (path := tmp_path / "agn.dat").write_text(CURVE)
    outputs = [tmp_path / name for name in ("numbers.csv", "report.html")]
    command = ["fit", str(path), "--replicates", "5", *(f"--save={output}" for output in outputs)]
    for flags, is_in_doubt in (([], True), (["--brightness", "magnitude"], False)):
        main(command + flags)
        assert ("IN DOUBT" in capsys.readouterr().out) == is_in_doubt
        assert all(("--brightness flux" in output.read_text()) == is_in_doubt for output in outputs)


def test_a_saved_analysis_is_not_replaced_by_reopening_it(tmp_path, capsys):
    (path := tmp_path / "agn.dat").write_text(CURVE)
    main(["fit", str(path), "--replicates", "5", "--with-data", "--save", str(saved := tmp_path / "a.tfviz")])
    assert main(["reopen", str(saved), "--save", str(saved)]) != 0
    assert "it is the input file" in capsys.readouterr().err
