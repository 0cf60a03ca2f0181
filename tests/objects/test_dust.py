import sys
import warnings

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS

from tfviz.errors import InputError
from tfviz.objects.dust import extinction, map_reddening


def test_the_law_refuses_what_it_does_not_cover():
    assert extinction(np.array([5495.0]), 0.1) == pytest.approx(0.31, abs=0.001)
    with pytest.raises(InputError, match="45000"):
        extinction(np.array([5495.0, 45_000.0]), 0.1)


@pytest.fixture
def map_folder(tmp_path, monkeypatch):
    with warnings.catch_warnings(action="ignore"):
        import dustmaps.sfd

    monkeypatch.setattr(dustmaps.sfd, "data_dir", lambda: str(tmp_path))
    map_reddening.cache_clear()
    yield tmp_path / "sfd"
    map_reddening.cache_clear()


def test_the_map_is_read_by_dustmaps_and_put_on_the_schlafly_scale(map_folder):
    map_folder.mkdir()
    for pole, latitude, reddening in [("ngp", 90, 0.1), ("sgp", -90, 0.5)]:
        projection = WCS(naxis=2)
        projection.wcs.ctype = ["GLON-ZEA", "GLAT-ZEA"]
        projection.wcs.crval, projection.wcs.crpix, projection.wcs.cdelt = [0, latitude], [8, 8], [12, 12]
        image = np.full((16, 16), reddening)
        fits.writeto(map_folder / f"SFD_dust_4096_{pole}.fits", image, projection.to_header())
    assert map_reddening(190.0, 25.0) == pytest.approx(0.086)
    assert map_reddening(10.0, -25.0) == pytest.approx(0.43)


def test_a_missing_map_is_explained_without_printing(map_folder, capsys):
    with pytest.raises(InputError, match="fetch"):
        map_reddening(190.0, 25.0)
    assert capsys.readouterr().out == ""


def test_a_missing_library_is_explained(map_folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "dustmaps.sfd", None)
    with pytest.raises(InputError, match="install dustmaps"):
        map_reddening(190.0, 25.0)
