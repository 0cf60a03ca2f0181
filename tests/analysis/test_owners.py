"""Each setting is kept or cleared with its owner, and is there again when its owner is."""

import pytest

from tfviz.analysis.description import Analysis
from tfviz.analysis.owners import Belongings

MASK = ((1.0, 2.0),)


class Session:
    def __init__(self, task, found=None, **options):
        self.analysis = Analysis.of("example:galaxy", task, **options)
        self.belongings, self.found = Belongings(), found

    def change(self, task=None, **changes):
        self.analysis = self.belongings.change(self.analysis, changes, task=task, found=self.found)
        self.found = None
        return self.analysis.keywords()


def test_a_redshift_and_a_brush_stay_with_their_object():
    own = {"redshift": 0.3, "brush": ("4000:5000:10",), "masks": MASK, "ebv": 0.1, "window": ("1:2",)}
    you = Session("lines", {"target": "first"}, phi=0.4, **own)
    assert you.change(target="second") == {"target": "second", "phi": 0.4}
    you.change(phi=0.2, redshift=1.0)
    assert you.change(target="first") == {"target": "first", "phi": 0.2} | own


def test_a_mask_stays_with_its_band_and_a_redshift_with_the_object():
    you = Session("supernova", {"band": "B"}, masks=MASK, zero_point=25.0, redshift=0.01)
    assert you.change(band="B")["masks"] == MASK  # it was on show already
    assert you.change(band="V") == {"band": "V", "redshift": 0.01}
    assert you.change(band="B") == {"band": "B", "redshift": 0.01, "masks": MASK, "zero_point": 25.0}


def test_another_task_keeps_phi_and_gives_back_what_it_was_left_with():
    you = Session("transit", period=3.5, phi=0.3, x_range=(0, 1), masks=MASK)
    before, estimator = you.change(gamma=7.0), you.analysis.estimator
    assert you.change("fit") == {"phi": 0.3, "masks": MASK}
    assert (you.change("transit"), you.analysis.estimator) == (before, estimator)


@pytest.mark.parametrize(
    ("first", "found", "second", "is_kept"),
    [
        (7.92, None, 11.9, False),
        (7.92, None, 7.9222, True),
        (7.92, None, None, False),
        (None, 7.9222, 11.9, False),
        (None, 7.9222, 7.92, True),
        (None, None, 7.92, True),  # one night has no period of its own, and the epoch was typed first
    ],
)
def test_an_epoch_stays_with_its_planet(first, found, second, is_kept):
    you = Session("transit", {"period": found}, period=first, epoch=1980.38)
    assert ("epoch" in you.change(period=second)) == is_kept
    you.found = {"period": second or 11.9}
    assert you.change(period=first)["epoch"] == 1980.38


def test_gamma_goes_with_its_scale_and_leaves_the_estimator_alone():
    you = Session("spectrum", brush=("1:2:10",))
    estimator = you.analysis.estimator
    you.change(gamma=7.0)
    assert you.change(k=1) == {"k": 1, "brush": ("1:2:10",)}
    assert (you.change(k=2)["gamma"], you.analysis.estimator) == (7.0, estimator)


def test_the_next_planet_of_the_search_has_its_own_period_and_epoch():
    you = Session("transit", {"period": 7.9222}, period=7.92, epoch=1980.38, phi=0.5)
    assert you.change(planet=2) == {"planet": 2, "phi": 0.5}
    assert you.change(planet=1) == {"period": 7.92, "epoch": 1980.38, "phi": 0.5}
