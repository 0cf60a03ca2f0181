import dataclasses
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from astropy.table import Table
from hypothesis import given
from hypothesis import strategies as st

import tfviz
from tests.analysis.sharing.conftest import numbers
from tfviz.analysis.sharing.embedded_data import Unpacker, pack_series
from tfviz.analysis.sharing.saved import open_saved, saved_bytes
from tfviz.cli.main import main
from tfviz.io import Upload

HERE = Path(__file__).parent
KEPT = [HERE / "version-1-file.tfviz", HERE / "version-1-series.tfviz"]


@pytest.fixture
def saved(curve):
    tfviz.save(tfviz.analyse(curve, replicates=5), curve.with_name("work.tfviz"))
    return curve.with_name("work.tfviz")


def edit(path, change):
    stored = json.loads(path.read_text())
    change(stored)
    path.write_text(json.dumps(stored))


def test_every_task_reopens_to_the_same_numbers(result, tmp_path):
    tfviz.save(result, tmp_path / "work.tfviz")
    assert (tmp_path / "work.tfviz").stat().st_size < 100_000
    again = tfviz.reopen(tmp_path / "work.tfviz")
    assert numbers(again) == numbers(result)
    np.testing.assert_array_equal([again.curve(), *again.band()], [result.curve(), *result.band()])


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_version_1_still_opens(path):
    result, stored = tfviz.reopen(path), json.loads(path.read_text())
    assert not [note for note in result.warnings if "not those saved" in note]
    assert (result.fit.gamma, result.fit.phi, result.fit.k) == (30, 0.5, 1)
    assert result.fit.chi2 == pytest.approx(stored["numbers"]["chi2"][0])
    assert (len(result.series), len(result.prepared.fitted)) == (40, 37)


def test_a_series_is_carried_whole(real_data):
    series = tfviz.read(real_data / "paper/SN2016coi.json", band="B")
    back = Unpacker(10**6).series(json.loads(json.dumps(pack_series(series))))
    np.testing.assert_equal(dataclasses.asdict(back), dataclasses.asdict(series))


@pytest.mark.parametrize("kind", ["table", "upload", "copied in"])
def test_carried_data_need_no_file(kind, curve, tmp_path):
    data = {"table": Table.read(curve), "upload": Upload(curve.name, curve.read_bytes()), "copied in": curve}
    result = tfviz.analyse(data[kind], replicates=5, x_unit="h", masks=[(0.1, 0.2)])
    tfviz.save(result, tmp_path / "first.tfviz", with_data=kind == "copied in")
    curve.unlink()
    tfviz.save(tfviz.reopen(tmp_path / "first.tfviz"), tmp_path / "second.tfviz")
    assert numbers(tfviz.reopen(tmp_path / "second.tfviz")) == numbers(result)
    assert str(tmp_path) not in (tmp_path / "first.tfviz").read_text()


def test_errors_in_a_file_beside_the_flux_are_carried_too(real_data):
    result = tfviz.analyse(real_data / "spectra/PH957_f.fits", x_range=(5000, 5050), gamma=1, replicates=0)
    source = open_saved(Upload("a.tfviz", saved_bytes(result, with_data=True))).analysis.source
    assert result.series.sigma is not None
    np.testing.assert_array_equal(source.read({}).sigma, result.series.sigma)


def test_data_are_found_after_a_move(saved, curve, tmp_path):
    before = numbers(tfviz.reopen(saved))
    moved = shutil.move(curve.parent, tmp_path / "moved")
    assert numbers(tfviz.reopen(moved / saved.name)) == before
    elsewhere = (moved / curve.name).rename(tmp_path / "renamed.csv")
    with pytest.raises(tfviz.InputError, match=r"star\.csv cannot be found"):
        tfviz.reopen(moved / saved.name)
    assert tfviz.reopen(moved / saved.name, elsewhere).fit_summary() == before["fit"]


def test_changed_data_are_used_only_when_named(saved, curve):
    curve.write_text(curve.read_text() + "12.5,1.0,0.01\n")
    with pytest.raises(tfviz.InputError, match="have changed since it was saved"):
        tfviz.reopen(saved)
    result = tfviz.reopen(saved, curve)
    assert len(result.series) == 121
    assert any("only its settings are used" in note for note in result.warnings)


def test_numbers_that_have_moved_are_reported(saved):
    edit(saved, lambda stored: stored.update(written_by="0.0.1", numbers=stored["numbers"] | {"df": [3]}))
    assert any("df was 3 and is" in note and "0.0.1" in note for note in tfviz.reopen(saved).warnings)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda stored: stored.update(version=4), "version 4 of the format"),
        (lambda stored: stored.update(format="other"), "not a saved analysis"),
        (lambda stored: stored.update(task="comet"), "no task 'comet'"),
        (lambda stored: stored["options"].update(gamma=-1), "gamma must be at least 0"),
        (lambda stored: stored.pop("data"), "damaged: 'data' is missing"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(saved, change, cause):
    edit(saved, change)
    with pytest.raises(tfviz.InputError, match=rf"work\.tfviz: .*{cause}"):
        tfviz.reopen(saved)


@given(st.sampled_from(KEPT), st.data())
def test_damage_to_any_entry_never_gives_a_traceback(path, data):
    stored = place = json.loads(path.read_text())
    while True:
        key = data.draw(st.sampled_from(list(place) if isinstance(place, dict) else range(len(place))))
        if not (isinstance(place[key], dict | list) and place[key] and data.draw(st.integers(0, 5))):
            break
        place = place[key]
    place[key] = data.draw(st.sampled_from([None, -1, 1e400, "", "text", [], [[]], {}]))
    try:
        found = open_saved(Upload("a.tfviz", json.dumps(stored).encode()), local_files=False)
    except tfviz.InputError as error:
        assert str(error).startswith("a.tfviz: ")
    else:
        assert len(found.analysis.source.read({})) == 40


def test_a_cut_file_and_oversize_data_are_refused():
    with pytest.raises(tfviz.InputError, match="cut short"):
        open_saved(Upload("a.tfviz", KEPT[0].read_bytes()[:300]))
    with pytest.raises(tfviz.InputError, match="larger than the limit"):
        open_saved(KEPT[0], most_bytes=100)


def test_the_commands_save_and_reopen(curve, tmp_path, capsys):
    work, picture = str(tmp_path / "work.tfviz"), tmp_path / "a.svg"
    assert (
        main(["measure", "fit", str(curve), "--replicates=5", "--save", work, "--with-data", "--json"]) == 0
    )
    first = json.loads(capsys.readouterr().out)
    curve.unlink()
    assert main(["reopen", work, "--save", str(picture), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["fit"] == first["fit"]
    assert b"<svg" in picture.read_bytes()
    assert main(["fit", work]) == 1
    assert "use `tfviz reopen`" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--save", "a.docx"], "its name must end in"),
        (["--save", "none/a.pdf"], "there is no folder"),
        (["--save", "star.csv"], "it is the input file"),
        (["--save", "a.csv", "--out", "a.csv"], "both --out and --save"),
        (["--save", "a.pdf", "--with-data"], "--with-data needs"),
    ],
)
def test_a_bad_destination_is_refused_and_nothing_is_written(curve, flags, cause, capsys, monkeypatch):
    monkeypatch.chdir(curve.parent)
    before = curve.read_bytes()
    assert main(["fit", curve.name, *flags]) == 1
    assert cause in capsys.readouterr().err
    assert [path.read_bytes() for path in curve.parent.iterdir()] == [before]


def test_version_2_reopens_whole_and_says_that_its_numbers_have_moved():
    result = tfviz.reopen(HERE / "version-2-series.tfviz")
    assert result.analysis.estimator == ("adaptive", "estimated", "reject", "bias_aware")
    assert result.fit.sample.outliers.rows.tolist() == [90]
    (warning,) = result.warnings
    assert "not those saved in version-2-series.tfviz: gamma was 18.119" in warning


def test_version_3_reopens_with_the_curve_and_numbers_that_it_holds():
    path = HERE / "version-3-series.tfviz"
    result, stored = tfviz.reopen(path), json.loads(path.read_text())
    assert result.fit_summary()["gamma"] == pytest.approx(stored["numbers"]["gamma"][0])
    np.testing.assert_allclose(result.curve([10.0, 60.5, 110.0]), [-0.1184, -0.5403, -4.8143], atol=1e-3)


def test_saved_work_outlives_a_change_of_method(tmp_path, monkeypatch, capsys):
    saved = tfviz.analyse("example:quasar", "forest", replicates=10)
    tfviz.save(saved, tmp_path / "work.tfviz")
    monkeypatch.setattr("tfviz.stats.adaptive.local_gamma._OFFSET", 1.0)
    assert np.abs(tfviz.analyse(saved.analysis).curve() - saved.curve()).max() > 0.1

    again = tfviz.reopen(tmp_path / "work.tfviz")
    assert "These are the curve and numbers saved in work.tfviz" in again.warnings[0]
    np.testing.assert_allclose(again.curve(), saved.curve(), atol=1e-7)
    np.testing.assert_allclose(again.band(), saved.band(), atol=1e-2)
    np.testing.assert_array_equal(again.measurement.table["delta"], saved.measurement.table["delta"])
    assert again.fit_summary() == saved.fit_summary()
    for name, one in saved.parameters.items():
        kept = again.parameters[name]
        assert (kept.value, kept.low, kept.high) == (one.value, one.low, one.high)

    tfviz.save(again, tmp_path / "twice.tfviz")
    assert main(["reopen", str(tmp_path / "twice.tfviz"), "--out", str(tmp_path / "fit.csv")]) == 0
    assert "These are the curve and numbers saved" in capsys.readouterr().out
    np.testing.assert_allclose(Table.read(tmp_path / "fit.csv")["fit"], saved.curve(), atol=1e-7)


def test_a_tuned_fit_of_version_1_reopens_with_the_papers_estimator(tmp_path):
    path = tmp_path / "old.tfviz"
    path.write_bytes((HERE / "version-2-series.tfviz").read_bytes())
    edit(path, lambda stored: (stored.update(version=1, options={"replicates": 5}), stored.pop("estimator")))
    result = tfviz.reopen(path)
    papers = tfviz.tune(result.series.x, result.series.y, result.series.sigma).fit
    assert (result.fit.gamma, result.fit.df) == (papers.gamma, papers.df)
    assert result.bootstrap.band_kind == "variability"
