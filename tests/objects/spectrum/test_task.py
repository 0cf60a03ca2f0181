from dataclasses import replace

import numpy as np
import pytest

import tfviz
from tfviz.errors import InputError
from tfviz.objects.dust import deredden
from tfviz.simulate import example

GALAXY = example("galaxy").series


def prepared(series=GALAXY, **options):
    return tfviz.analyse(series, "spectrum", gamma=50, replicates=0, **options).prepared.series


def test_naming_a_line_sets_the_redshift_and_leaves_the_fit_alone():
    series = prepared(identify="H_alpha=7221.07")
    assert series.metadata.redshift == pytest.approx(0.1, abs=1e-6)
    np.testing.assert_array_equal(series.x, GALAXY.x)


def test_dust_is_corrected_only_when_asked():
    dusty = GALAXY.replace(metadata=replace(GALAXY.metadata, ebv=0.2))
    np.testing.assert_array_equal(prepared(dusty).y, GALAXY.y)
    np.testing.assert_array_equal(prepared(dusty, ebv=0.1, deredden=False).y, GALAXY.y)
    np.testing.assert_array_equal(prepared(dusty, deredden=True).y, deredden(GALAXY, 0.2).y)
    np.testing.assert_array_equal(prepared(dusty, ebv=0.1).y, deredden(GALAXY, 0.1).y)


@pytest.mark.parametrize(
    ("series", "options", "message"),
    [
        (GALAXY, {"deredden": True}, "give ebv"),
        (GALAXY, {"identify": "H_alpha=100"}, "redshift must lie"),
        (GALAXY.replace(kind="light_curve", log_axis=False), {}, "light curve"),
    ],
)
def test_what_cannot_be_done_is_refused(series, options, message):
    with pytest.raises(InputError, match=message):
        prepared(series, **options)
