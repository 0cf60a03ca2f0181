"""The real clients, asking the mock what it holds."""

import sys

import pytest

from tests.offline import sitecustomize as guard
from tfviz import InputError, search
from tfviz.io.archives import connection

pytestmark = pytest.mark.usefixtures("archives")


def outline(dataset, parts=None):
    return dataset.target, dataset.pipeline, dataset.cadence, [one.part for one in dataset.choose(parts)]


def test_kepler_starts_from_long_cadence_in_order_of_time():
    listing = search("Kepler-90 h")
    assert [outline(one) for one in listing.datasets] == [
        ("KIC 11442793", "Kepler", 1800, ["Q3", "Q4", "Q5"]),
        ("KIC 11442793", "Kepler", 60, ["Q6a", "Q6b", "Q6c", "Q6d"]),
        ("TIC 417676622", "SPOC", 120, ["S14"]),
    ]
    for target in ("KIC 11442793", "TIC 417676622"):
        assert listing.planet_of(target).ephemeris["epoch"] == pytest.approx(2454973.49631, abs=1e-6)
    assert search("KIC 11442793").planet_of("KIC 11442793").name == "Kepler-90 g"  # not the false positive


def test_tess_starts_from_one_pipeline_and_one_cadence_across_pages(archives):
    listing = search("TIC 92226327")
    assert any("Products" in one and '"page": 3' in one for one in archives.asked)
    assert outline(listing.dataset()) == ("TIC 92226327", "SPOC", 120, ["S3", "S30"])
    assert outline(listing.dataset(cadence=20))[3] == ["S30"]
    assert outline(listing.dataset(pipeline="qlp"), [5, "s3"])[3] == ["S3", "S5"]
    assert outline(listing.dataset(pipeline="TASOC"))[3] == ["S3a"]  # S3b is the same sector again
    with pytest.raises(InputError, match="It has SPOC, QLP, TASOC"):
        listing.dataset(pipeline="TGLC")
    with pytest.raises(InputError, match="It has S3, S30"):
        listing.dataset().choose([4])


@pytest.mark.parametrize(
    ("name", "planet", "numbers"),
    [
        ("KOI-749.01", "Kepler-226 c", (5.349553819, 2455004.807, 831.0, 14.8, 3.0278)),
        ("TOI 256.01", "TOI-256.01", (24.73712, 2458389.285, 4088.825439, 360.447723, 1.958295)),
        ("LHS 1140 b", "LHS 1140 b", (24.73712, 2458389.285, 4088.825439, 360.447723, 1.958295)),
        ("EPIC 201367065", "K2-3 b", (10.0546, 2456813.418, 1250, 50, 2.5)),
    ],
)
def test_each_catalogue_gives_days_bjd_ppm_and_hours(name, planet, numbers):
    listing = search(name)
    found = listing.planet_of(listing.dataset().target)
    assert (found.name, found.status, listing.notes) == (planet, "confirmed", ())
    assert (found.period, found.epoch, found.depth, found.depth_error, found.duration) == pytest.approx(
        numbers, abs=5e-4
    )


def test_a_planet_that_does_not_transit_still_finds_its_star():
    listing = search("bet Pic b")
    assert (listing.dataset().target, listing.planets) == ("TIC 270577175", ())
    assert listing.notes == ("No period and epoch of a transit were found for bet Pic b.",)


@pytest.mark.parametrize("name", ["146.4905 -0.3693", "09:45:57.7 -00:22:09", "Some Galaxy"])
def test_a_position_finds_the_primary_spectrum_and_its_repeat(name):
    dataset = search(name).dataset()
    assert outline(dataset) == ("SDSS J094557.72-002209.5", "DR17", None, ["0266-51602-0107"])
    assert dataset.products[1].part == "0266-51630-0100"


def test_two_stars_at_a_position_are_listed_and_neither_is_guessed():
    listing = search("50 -30")
    assert [one.target for one in listing.datasets] == ["TIC 900", "TIC 901"]
    with pytest.raises(InputError, match=r"TIC 900 \(0.0″ away\), TIC 901 \(3.6″ away\)"):
        listing.dataset(pipeline="SPOC")
    assert search("50 -29.999").dataset().target == "TIC 900"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("TIC 1", "MAST has no light curve of TIC 1"),
        ("KOI-749.07", "has no KOI-749.07"),
        ("ZTF18aaaaaaa", "ALeRCE has no detections of ZTF18aaaaaaa"),
        ("TOI-9", "has no TOI-9"),
        ("1-2", "no SDSS spectrum within 3 arcseconds"),
        ("266-51602-1", "no spectrum 0266-51602-0001"),
        ("Nobody's & star", "knows the name Nobody's & star"),
    ],
)
def test_no_match(name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        search(name)
    assert not (tmp_path / "cache").exists()


@pytest.mark.parametrize(
    ("name", "asked"), [("TIC 92226327", '"page": 2'), ("TOI-256", "TAP"), ("266-51602-107", "skyserver")]
)
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("error", r"an error \(HTTP 503\)"),
        ("page", "out of service"),
        ("refusal", "out of service"),
        ("cut", "broke off"),
        ("silence", "took too long"),
    ],
)
def test_a_failed_answer_is_named_and_not_remembered(
    archives, monkeypatch, tmp_path, name, asked, fault, message
):
    archives.faults[asked] = fault
    if fault == "silence":
        monkeypatch.setattr(connection, "PATIENCE", 0.5)
    with pytest.raises(InputError, match=message):
        search(name)
    assert not (tmp_path / "cache").exists()


def test_a_resolver_that_fails_is_not_taken_for_an_unknown_name(archives):
    archives.faults["sesame"] = "error"
    with pytest.raises(InputError, match=r"Sesame, .* did not answer"):
        search("Some Galaxy")


def test_a_query_that_never_ends_is_given_up(monkeypatch):
    monkeypatch.setattr(connection, "LONGEST_QUESTION", -1)
    with pytest.raises(InputError, match="MAST took too long"):
        search("TIC 900")


def test_light_curves_are_listed_without_their_planets_until_those_can_be_had(archives):
    archives.faults["TAP"] = "error"
    partial = search("KIC 11442793")
    assert (partial.planets, len(partial.products)) == ((), 7)
    assert "Known planets could not be looked up" in partial.notes[0]
    archives.faults[""] = "error"
    assert search("KIC 11442793") == partial
    archives.faults.clear()
    assert len(search("KIC 11442793").planets) == 3


@pytest.mark.parametrize("name", ["TIC 900", "KOI-351", "Some Galaxy", "266-51602-107"])
def test_with_no_connection_and_under_the_guard(archives, monkeypatch, refusals, name):
    """The guard is told to refuse even the mock, and so shows that it stops each real client."""
    monkeypatch.setattr(guard, "is_local", lambda _: False)
    with pytest.raises(InputError, match="cannot be reached"):
        search(name)
    assert (archives.asked, set(refusals.read_text().split())) == ([], {"127.0.0.1"})
    refusals.unlink()


def test_without_the_extra_it_says_how_to_add_it_and_the_cache_still_serves(monkeypatch):
    listing = search("TIC 900")
    monkeypatch.setitem(sys.modules, "astroquery", None)
    assert search("tic900") == listing
    with pytest.raises(InputError, match=r'pip install "\.\[archives\]"'):
        search("TIC 901")


def test_a_planet_brings_its_periods_error_and_its_siblings_that_transit():
    (planet,) = search("EPIC 201367065").planets
    assert (planet.name, planet.ephemeris["period_error"]) == ("K2-3 b", 1e-5)
    planets = search("KIC 11442793").planets_of("KIC 11442793")
    assert planets[0].among(planets)["mask_transit"] == ("331.5972732:2454973.49631:14.4",)
