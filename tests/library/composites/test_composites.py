import json
import shutil

import numpy as np
import pytest
from astropy.table import Table

from tests.library.making import add, write_spectrum
from tfviz.analysis.source import Source
from tfviz.cli.main import main
from tfviz.errors import InputError
from tfviz.library.composites.of_class import ClassComposites
from tfviz.library.composites.storing import chosen, combine, store_composite
from tfviz.library.folder_export import export
from tfviz.library.matching.templates import Templates
from tfviz.library.merging import merge
from tfviz.library.records import Judgement
from tfviz.library.store import Library
from tfviz.library.vetting.catalogue import Catalogue
from tfviz.simulate import example

HEIGHTS = (0.8, 0.9, 1.0, 1.1, 3.0)


def accept(library, source, object_class, task="spectrum", **options):
    entry = add(library, source, task, replicates=0, **options)
    return library.judge(entry, Judgement("accepted", "AB", 4, object_class))


@pytest.fixture(scope="module")
def five(tmp_path_factory):
    """One continuum under a line of five heights, each at its own redshift, brightness and rest range."""
    folder = tmp_path_factory.mktemp("five")
    library = Library(folder / "library.sqlite", create=True)
    for n, height in enumerate(HEIGHTS):
        rest, scale = np.linspace(3000 + 300 * n, 6000 + 400 * n, 500), 10.0 ** (5 * n - 17)
        flux = rest / 5000 + height * np.exp(-0.5 * ((rest - 5000) / 30) ** 2)
        flux += 0.003 * np.random.default_rng(n).normal(size=500)
        path = write_spectrum(
            folder / f"{n}.csv", rest * (1 + n / 2), scale * flux, np.full(500, 0.003 * scale)
        )
        accept(library, path, "QSO", redshift=n / 2, phase=2 * n)
    return library.path


@pytest.fixture
def library(five, tmp_path):
    return Library(shutil.copy(five, tmp_path))


@pytest.mark.parametrize(
    ("statistic", "line", "ends"),
    [
        ("median", 1.0, np.quantile(HEIGHTS, [0.1587, 0.8413])),
        ("mean", np.mean(HEIGHTS), np.mean(HEIGHTS) + np.std(HEIGHTS, ddof=1) * np.array([-1, 1])),
    ],
)
def test_the_centre_and_scatter_are_those_of_the_members(library, statistic, line, ends):
    composite = library.template(store_composite(library, chosen(library), statistic))
    x = np.array([3400.0, 4000, 5000, 6500, 7100])
    unit = composite(4500.0) / 0.9
    np.testing.assert_allclose(composite(x) / unit, x / 5000 + line * (x == 5000), rtol=0.04)
    np.testing.assert_allclose(np.ravel(composite.band_at(x[2:3])) / unit, 1 + ends, rtol=0.06)
    assert composite.covers([3250, 3350, 7150, 7250]).tolist() == [False, True, True, False]


def test_it_is_stored_once_with_its_members_and_outlives_a_merge_and_an_export(library, tmp_path, capsys):
    command = ["library", "composite", "1", "2", "3", "--library", str(library.path), "--json"]
    assert main(command) == main(command) == 0
    assert len(library.entries()) == 6
    other = Library(tmp_path / "other.sqlite", create=True)
    merge(other, library)
    capsys.readouterr()
    main(["library", "list", "--json", "--library", str(other.path)])
    [row] = [one for one in json.loads(capsys.readouterr().out) if one["members"]]
    assert (row["file"], row["status"], row["phase"], row["warnings"]) == (
        "QSO +2 d median of 3",
        "accepted",
        2,
        [],
    )
    assert [(one["file"], one["redshift"], one["verdict"]["inspector"]) for one in row["members"]] == [
        (f"{n}.csv", n / 2, "AB") for n in range(3)
    ]
    assert main(["library", "export", "--library", str(other.path), "--out", str(tmp_path)]) == 0
    table = Table.read(next((tmp_path / "templates").glob("0006-*")))
    assert table.meta["tfviz"]["analysis"]["members"] == row["members"]
    assert "scatter of 3" in table.meta["tfviz"]["warning"]
    assert table["wavelength"][np.argmax(table["flux"])] == pytest.approx(5000, abs=6)


def test_phases_are_chosen_and_a_wide_spread_of_them_gives_none(library):
    assert [entry.number for entry in chosen(library, phases=(1, 5))] == [2, 3]
    template, _, notes = combine(library, chosen(library))
    assert template.description.metadata.phase is None and "+0 to +8 d" in notes[0]


def test_what_cannot_be_combined_is_named(library, tmp_path):
    star = accept(library, write_spectrum(tmp_path / "star.csv"), "STAR")
    far = accept(library, write_spectrum(tmp_path / "far.csv"), "QSO", redshift=9)
    unplaced = accept(library, write_spectrum(tmp_path / "unplaced.csv"), "QSO")
    pending = add(library, write_spectrum(tmp_path / "pending.csv"), replicates=0)
    for entry, message in [
        (star, r"differ in class \(QSO, STAR\)"),
        (far, "far.csv .* does not overlap"),
        (pending, "pending.csv, is pending"),
    ]:
        with pytest.raises(InputError, match=message):
            combine(library, chosen(library, [1, 2, entry.number]))
    with pytest.raises(InputError, match=r"has 1\. unplaced.csv is left out: it has no redshift"):
        combine(library, chosen(library, [1, unplaced.number]))


def test_a_candidate_is_set_against_the_others_near_its_phase_or_their_stored_composite(library):
    def shown(phase):
        alike = Catalogue(library).alike(library.entry(1), None, "qso")
        found = ClassComposites(library).of(alike, phase)
        return found and found.label

    assert [shown(None), shown(3.0), shown(40.0)] == ["Median of 4", "Median of 3", None]
    store_composite(library, chosen(library, [2, 3]), name="mine")
    assert shown(3.0) == "mine"


def test_light_curves_are_combined_from_their_peaks(tmp_path):
    library, declines = Library(tmp_path / "library.sqlite", create=True), []
    for n, stretch in enumerate((0.8, 1.0, 1.3)):
        series = example("supernova", n, stretch=stretch, source_offset=0).series
        table = np.column_stack([series.x + 100 * n, series.y + n, series.sigma])
        np.savetxt(tmp_path / f"{n}.csv", table, delimiter=",", header="mjd,mag,mag_err", comments="")
        entry = accept(library, tmp_path / f"{n}.csv", "SN Ia", "supernova")
        declines.append(library.measured(entry.fitted)["parameters"]["delta_m15"]["value"])
    composite = library.template(store_composite(library, chosen(library)))
    assert composite(np.array([0.0, 15])) == pytest.approx([0, np.median(declines)], abs=0.04)


def test_a_composite_is_out_of_use_once_a_member_is_rejected(library, tmp_path):
    def in_use():
        series = example("star").series
        matched, _ = Templates(library).spectra(Source.of(series), series, pending=False)
        exported = {path.name[:4] for path in export(library, tmp_path, "tfz").files}
        numbers = {one.entry.number for one in matched if one.entry.fitted.members}
        assert numbers == {
            one.number for one in library.entries() if one.fitted.members and f"{one.number:04}" in exported
        }
        return numbers

    counts, old = Catalogue(library).counts(), store_composite(library, chosen(library))
    catalogue = Catalogue(library)
    assert in_use() == {old.number} and catalogue.counts() == counts
    library.judge(library.entry(1), Judgement("rejected"))
    assert old.number in [entry.number for entry in catalogue.refresh()]
    assert in_use() == set() and "is now rejected" in catalogue.doubts(old)[0].text
    new = store_composite(library, chosen(library))
    catalogue.refresh()
    assert in_use() == {new.number} and f"Number {new.number} supersedes" in catalogue.doubts(old)[0].text
    library.judge(new, Judgement("rejected", "AB"))
    with pytest.raises(InputError, match="which AB rejected"):
        store_composite(library, chosen(library))
