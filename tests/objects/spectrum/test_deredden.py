import sys
import warnings

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS

from tfviz.errors import InputError
from tfviz.objects.spectrum.deredden import deredden, map_reddening
from tfviz.series import Points, Series


def flat_spectrum(wavelength):
    ones = np.ones(len(wavelength))
    return Series(
        np.array(wavelength), ones, ones / 10, "spectrum", rejected=Points(np.array([5495.0]), ones[:1])
    )


def test_the_correction_follows_table_3_of_cardelli():
    wavenumber = np.array([2.78, 1.82, 1.43, 0.80, 0.46])  # U, V, R, J, K
    corrected = deredden(flat_spectrum(1e4 / wavenumber), 0.5)
    relative_extinction = 2.5 * np.log10(corrected.y) / (3.1 * 0.5)
    np.testing.assert_allclose(relative_extinction, [1.569, 1.0, 0.751, 0.282, 0.114], atol=0.003)
    np.testing.assert_allclose(corrected.y / corrected.sigma, 10)
    assert corrected.rejected.y[0] == pytest.approx(corrected.y[1], rel=1e-3)


def test_wavelengths_beyond_the_law_are_refused():
    with pytest.raises(InputError, match="50000"):
        deredden(flat_spectrum([10_000.0, 50_000.0]), 0.1)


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
