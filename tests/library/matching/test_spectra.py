import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import tfviz
from tests.library.making import add, write_spectrum
from tfviz.cli.main import main
from tfviz.library.composites.storing import chosen, store_composite
from tfviz.library.records import Judgement
from tfviz.library.store import Library
from tfviz.objects.spectrum.frame import vacuum_to_air
from tfviz.series import Metadata


def bare(path):
    """With nothing in it that tells the redshift or class."""
    return tfviz.read(path).replace(metadata=Metadata())


def test_real_quasars_get_their_catalogue_redshifts_or_none(survey, published):
    used = {entry.label for entry in survey.entries()}
    cases = [one for one in published("redshifts", "redshift").items() if one[0].name not in used][::2]
    right = 0
    for path, redshift in cases:
        matched = tfviz.match(bare(path), survey)
        if (found := matched.parameters["redshift"].value) is not None:
            assert (found, matched.object_class) == (
                pytest.approx(redshift, abs=0.01 * (1 + redshift)),
                "QSO",
            )
            right += 1
    assert right >= 0.75 * len(cases)


def test_a_galaxy_gets_the_same_redshift_in_air_without_errors_hit_or_padded(survey, sdss):
    galaxy = bare(sdss("0266-51602-0107"))
    hit = galaxy.y + 3000 * (np.arange(len(galaxy)) == 900)
    forms = [
        galaxy,
        galaxy.replace(x=vacuum_to_air(galaxy.x), metadata=Metadata(medium="air")),
        galaxy.replace(sigma=None),
        galaxy.replace(y=hit),
        galaxy.replace(y=galaxy.y * np.where(galaxy.x < 8500, 1, 1e-7), sigma=None),
    ]
    for form in forms:
        matched = tfviz.match(form, survey)
        assert matched.parameters["redshift"].value == pytest.approx(0.12315, abs=2e-4)
        assert matched.object_class == "GALAXY"


@pytest.mark.parametrize("seed", range(5))
def test_noise_on_a_continuum_gets_no_redshift(survey, seed):
    x, noise = np.geomspace(3800, 9000, 3000), np.random.default_rng(seed).normal(size=3003)
    y = 5 * (x / 5000) ** -seed + np.convolve(noise, np.full(4, 0.5), "valid")
    matched = tfviz.match(tfviz.Series(x, y, np.ones(3000), "spectrum"), survey)
    assert matched.parameters["redshift"].value is None and matched.object_class is None


def test_one_line_and_an_unknown_class_get_no_redshift(survey, sdss, real_data):
    lone = tfviz.match(sdss("5400-56308-0792"), survey).parameters["redshift"]
    assert lone.value is None and "not clearly ahead" in lone.reason
    dwarf = tfviz.match(real_data / "spectra" / "L5g_0355+11_Cruz09.fits", survey)
    assert dwarf.parameters["redshift"].value is None


def test_a_stated_redshift_plays_no_part_but_a_wrong_one_is_warned_of(survey, sdss):
    right, wrong = (tfviz.match(sdss("3655-55240-0030"), survey, redshift=z) for z in (None, 1.7))
    assert right.matches == wrong.matches and right.disagreement is None
    assert "not the stated 1.7" in wrong.notes[-1]


def test_an_object_is_matched_neither_to_itself_nor_to_a_composite_of_it(survey, sdss, tmp_path):
    library = Library(shutil.copy(survey.path, tmp_path))
    composite = store_composite(library, chosen(library, object_class="QSO"))
    own = tfviz.match(library.entry(1).path, library)
    assert own.templates == 4 and {1, composite.number}.isdisjoint(one["number"] for one in own.matches)
    other = tfviz.match(sdss("3655-55240-0030"), library)
    [found] = [one for one in other.matches if one["number"] == composite.number and not one["rival"]]
    assert found["redshift"] == pytest.approx(2.3725, abs=0.02)


def test_a_supernova_spectrum_gets_the_phase_of_another_supernovas(shared, tmp_path):
    folder, library = shared / "trials" / "supernova_spectra", Library(tmp_path / "sn.sqlite", create=True)
    for name in ("0304_b01_NTT_EM", "0314_b01_DUP_BC", "0326_b01_DUP_BC", "0418_b01_DUP_WF"):
        add(library, folder / f"SN07af_07{name}.dat", "spectrum", replicates=0)
    assert [round(entry.fitted.phase) for entry in library.entries()] == [-10, 0, 11, 34]
    matched = tfviz.match(folder / "sn2005cf-20050613.29-fast.flm", library, pending=True)
    phase, redshift = matched.parameters["phase"], matched.parameters["redshift"]
    assert phase.low < 0.6 < phase.high < phase.low + 18
    assert redshift.low < 0.0065 < redshift.high


def test_the_command_prints_what_the_function_finds(survey, sdss, capsys):
    command = ["match", str(sdss("3655-55240-0030")), "--library", str(survey.path), "--mask", "5570", "5590"]
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found == tfviz.match(command[1], survey.path, masks=[(5570, 5590)]).as_json()
    assert [one["chi2"] for one in found["matches"]] == sorted(one["chi2"] for one in found["matches"])
    rival = next(one for one in found["matches"] if one["rival"])
    assert found["lead"]["chi2"] == pytest.approx(rival["chi2"] - found["matches"][0]["chi2"])
    assert main(command) == 0
    assert f"leads the next, at z = {rival['redshift']:.4f}" in capsys.readouterr().out


def test_only_accepted_templates_count_unless_the_pending_are_asked_for(library, tmp_path):
    new = write_spectrum(tmp_path / "new.csv", stretch=1.2)
    with pytest.raises(tfviz.InputError, match=r"no accepted spectra .* 4 pending"):
        tfviz.match(new, library)
    with pytest.raises(tfviz.InputError, match=r"None of the 4 spectra .* has a redshift"):
        tfviz.match(new, library, pending=True)
    placed = add(library, write_spectrum(tmp_path / "placed.csv", seed=9), "spectrum", redshift=0.5)
    matched = tfviz.match(new, library, pending=True)
    assert matched.parameters["redshift"].value == pytest.approx(0.8, abs=0.003)
    assert "4 of the library's spectra" in matched.notes[-1]
    library.judge(placed, Judgement("rejected"))
    with pytest.raises(tfviz.InputError, match="None of the 4"):
        tfviz.match(new, library, pending=True)


def test_what_cannot_be_matched_is_refused_with_its_cause(survey, sdss, tmp_path):
    quasar = bare(sdss("3655-55240-0030"))
    for source, cause in [
        (quasar.take(slice(40)), "a match needs 30"),
        (quasar.replace(x=quasar.x * 1e3), "No template overlaps"),
        (replace(quasar, kind="series"), "--kind"),
        ("example:supernova", "no supernova light curves"),
    ]:
        with pytest.raises(tfviz.InputError, match=cause):
            tfviz.match(source, survey)
    with pytest.raises(tfviz.InputError, match="There is no library"):
        tfviz.match(quasar, tmp_path / "none.sqlite")
