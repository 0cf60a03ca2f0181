"""What a typed name is taken for."""

import pytest
from astropy.coordinates import SkyCoord
from hypothesis import given
from hypothesis import strategies as st

from tfviz import InputError
from tfviz.io.archives.names import Candidate, Fibre, Position, Star, ZtfName, parse_name


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (" kic  11442793 ", Star("KIC", 11442793)),
        ("kplr011442793", Star("KIC", 11442793)),
        ("EPIC201367065", Star("EPIC", 201367065)),
        ("TIC-25155310", Star("TIC", 25155310)),
        ("K00351.02", Candidate("KOI", 351, 2)),
        ("toi 256", Candidate("TOI", 256)),
        ("spec-0266-51602-0107", Fibre(266, 51602, 107)),
        ("266 51602 107", Fibre(266, 51602, 107)),
        ("ztf18AAYUSNA", ZtfName("ZTF18aayusna")),
        ("146.5, −0.37", Position(146.5, -0.37)),
        ("146.5-0.37", Position(146.5, -0.37)),
        ("K2-18 b", "K2-18 b"),
        ("TOI-700 d", "TOI-700 d"),
        ("3C 273", "3C 273"),
    ],
)
def test_names(typed, meant):
    found = parse_name(typed)
    assert (type(found), found) == (type(meant), meant)
    assert parse_name(str(found)) == found  # which is how a listing is refreshed


@given(st.floats(0, 359.99), st.floats(-89.99, 89.99), st.sampled_from([":", " ", "hms", "J"]))
def test_a_position_is_read_as_astropy_writes_it(ra, dec, style):
    separator = {"hms": {}, "J": {"sep": ""}}.get(style, {"sep": style})
    text = SkyCoord(ra, dec, unit="deg").to_string("hmsdms", precision=3, **separator)
    found = parse_name("SDSS J" + text.replace(" ", "") if style == "J" else text)
    assert found == pytest.approx((ra, dec), abs=1e-5)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("spec-0266-51602-0107.fits", "name of a file"),
        ("secret/KIC 1", "name of a file"),
        ("C:\\data\\star", "name of a file"),
        ("~me", "name of a file"),
        ("11442793", "KIC, EPIC or TIC"),
        ("400 10", "not a place"),
        ("10:61:00 +10:00:00", "not a place"),
        ("", "such as"),
        ("a\x1bb", "such as"),
        ("x" * 81, "such as"),
        (11442793, "must be text"),
    ],
)
def test_what_is_never_sent(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_name(typed)
