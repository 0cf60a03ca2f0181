"""Against values that others published."""

import pytest

import tfviz


def test_an_eclipse_of_cm_draconis_is_timed_as_by_deeg(shared):
    path, region = shared / "trials/light_curves/CMDra7024.lc", (58739.90843, 58739.94871)
    found = tfviz.analyse(path, regions=[region], replicates=40).parameters
    assert found["region_1.kwee_van_woerden"].value == pytest.approx(58739.9291169, abs=0.2 / 86400)
    assert found["region_1.centre"].value == pytest.approx(58739.9291169, abs=5 / 86400)
    assert found["region_1.centre"].low < 58739.9291169 < found["region_1.centre"].high


@pytest.mark.parametrize(
    ("name", "redshift", "low", "high", "width", "position"),
    [
        ("sn2002bo-20020320.26", 0.0043, 5865, 6363, -144.3, 6094),
        ("sn2003ic-20030921.36", 0.0553, 6237, 6596, -76.7, 6442),
    ],
)
def test_silicon_troughs_agree_with_kaepora(shared, name, redshift, low, high, width, position):
    path, region = (
        shared / f"trials/supernova_troughs/{name}-fast.flm",
        {"low": low, "high": high, "rest": "SiII_6355"},
    )
    found = tfviz.analyse(path, "spectrum", redshift=redshift, regions=[region], replicates=0).parameters
    assert found["region_1.equivalent_width"].value == pytest.approx(width, rel=0.08)
    assert found["region_1.position"].value == pytest.approx(position, abs=15)
    assert -15_000 < found["region_1.velocity"].value < -10_000
