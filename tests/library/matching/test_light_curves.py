import json

import pytest

import tfviz
from tests.library.making import add
from tfviz.cli.main import main
from tfviz.library.composites.storing import chosen, store_composite
from tfviz.library.records import Judgement
from tfviz.library.store import Library


@pytest.fixture(scope="module")
def carnegie(published, tmp_path_factory):
    """B and V of six supernovae. Only the B of each is given a type."""
    library = Library(tmp_path_factory.mktemp("sne") / "library.sqlite", create=True)
    for path in [one for one in published("supernovae", "peak_time") if "CSP" in one.name][:6]:
        for band, object_class in (("V", None), ("B", "SN Ia")):
            entry = add(library, path, "supernova", band=band, replicates=0)
            library.judge(entry, Judgement("accepted", object_class=object_class))
    store_composite(library, chosen(library, band="B"))
    return library


def test_a_curve_cut_after_its_peak_gets_what_the_whole_one_measures(carnegie, real_data):
    path = real_data / "sn" / "CSPDR3_2007af.DAT"
    whole = tfviz.analyse(path, "supernova", band="B", replicates=0).parameters
    series = tfviz.read(path, band="B")
    late = series.take(series.x > whole["peak_time"].value + 3).replace(report=tfviz.series.Report())
    matched = tfviz.match(late, carnegie)
    for name, widest in (("peak_time", 8), ("peak_magnitude", 0.5), ("delta_m15", 0.8)):
        found = matched.parameters[name]
        assert found.low < whole[name].value < found.high < found.low + widest and "templates" in found.label
    assert (matched.object_class, matched.templates) == ("SN Ia", 6)


def test_the_command_uses_every_shared_band_and_reports_the_one_named(carnegie, real_data, capsys):
    found = {}
    for band in "BV":
        command = ["match", str(real_data / "sn" / "CSPDR3_2007af.DAT"), "--library", str(carnegie.path)]
        assert main([*command, "--band", band, "--json"]) == 0
        found[band] = json.loads(capsys.readouterr().out)
        assert found[band]["band"] == band and {"B", "V"} <= set(found[band]["matches"][0]["bands"])
    declines = [found[band]["parameters"]["delta_m15"]["value"] for band in "BV"]
    assert declines == pytest.approx([1.2, 0.68], abs=0.15)
    assert main(command) == 0 and "Stretch" in capsys.readouterr().out


def test_a_batch_of_every_band_with_a_class_gives_a_type_before_any_vetting(real_data, tmp_path):
    library, files = tmp_path / "library.sqlite", real_data / "sn"
    batch = ["batch", str(files / "SN2006ax.txt"), "--library", str(library), "--task", "supernova"]
    assert main([*batch, "--band", "all", "--class", "SN Ia", "--replicates", "0", "--workers", "1"]) == 0
    matched = tfviz.match(files / "CSPDR3_2007af.DAT", library, pending=True, band="B")
    assert matched.object_class == "SN Ia" and len(matched.matches[0]["bands"]) > 3
