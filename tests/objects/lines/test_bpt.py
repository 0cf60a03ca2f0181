import pytest

from tfviz.objects.lines.bpt import KAUFFMANN, KEWLEY, positions, subclass


def fluxes(nitrogen, sulphur, oxygen):
    """From log ratios."""
    half = 10**sulphur / 2
    return {"H_alpha": 1, "NII_6585": 10**nitrogen, "SII_6718": half, "SII_6733": half} | {
        "H_beta": 0.3,
        "OIII_5008": 0.3 * 10**oxygen,
    }


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        ((-1.5, -1.2, 0.75), "star-forming"),
        ((-0.45, -0.5, -0.4), "star-forming"),
        ((-0.2, -0.5, 0.0), "composite"),
        ((0.1, -0.5, -0.8), "composite"),  # right of Kauffmann's pole, where the formula turns over
        ((0.0, -0.2, 0.9), "Seyfert"),
        ((0.2, 0.15, 0.2), "LINER"),
        ((0.6, -0.8, -0.5), "AGN"),
    ],
)
def test_each_region_has_its_class(ratios, expected):
    found = positions(fluxes(*ratios), {})
    assert [position.value for position in found.values()] == pytest.approx(ratios)
    assert subclass(found) == expected


def test_a_limit_classifies_only_if_it_leaves_no_doubt():
    detected = fluxes(-1, -1, 0.6)
    del detected["NII_6585"]
    assert subclass(positions(detected, {"NII_6585": 0.02})) == "star-forming"
    assert subclass(positions(detected, {"NII_6585": 0.8})) is None
    assert subclass(positions(detected, {})) is None


def test_an_undetected_balmer_line_gives_a_lower_limit():
    detected = fluxes(0.1, -0.3, 1)
    del detected["H_beta"]
    found = positions(detected, {"H_beta": 0.3})
    assert found["log_OIII_H_beta"].is_lower_limit and found["log_OIII_H_beta"].low == pytest.approx(1)
    assert subclass(found) == "Seyfert"


def test_left_of_where_the_curves_cross_kauffmanns_decides():
    assert KEWLEY(-2.2) < 0.99 < KAUFFMANN(-2.2) < 1.1
    assert subclass(positions(fluxes(-2.2, -1.7, 0.99), {})) == "star-forming"
    assert subclass(positions(fluxes(-2.2, -1.7, 1.1), {})) == "Seyfert"
