import numpy as np
import pytest

from tfviz.charts.thinning import MOST_DRAWN, visible_rows, y_extent
from tfviz.series import Series


@pytest.mark.parametrize("seed", range(3))
def test_thinning_keeps_every_spike_and_little_else(seed):
    rng = np.random.default_rng(seed)
    x = np.sort(np.append(rng.uniform(0, 40, 30_000), rng.uniform(60, 100, 30_000)))
    y = np.round(rng.normal(size=len(x)))  # with ties
    spikes = np.arange(100, len(x), 997)
    y[spikes], y[5_000:5_090] = rng.choice([-50, 50], len(spikes)), np.nan
    rows = visible_rows(x, y, (0, 100))
    assert len(rows) <= MOST_DRAWN
    assert (np.diff(rows) > 0).all()
    assert np.isin(spikes[np.isfinite(y[spikes])], rows).all()


def test_the_frame_holds_a_bright_narrow_line_but_not_a_cosmic_ray():
    x = np.arange(3000.0)
    line = 5_000 * np.exp(-0.5 * ((x - 2000) / 1.1) ** 2)
    sigma = np.sqrt(1 + line)
    y = line + sigma * np.random.default_rng(0).normal(size=len(x))
    y[500] = 50_000
    assert y[2000] < y_extent(Series(x, y, sigma))[1] < 6_000
