import numpy as np
import pytest
from astropy.io import fits

import tfviz
from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.errors import InputError
from tfviz.objects.dust import deredden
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


@pytest.mark.parametrize(("name", "r_band"), [("4055-55359-0010", 2.751), ("3655-55240-0030", 2.285)])
def test_an_sdss_spectrum_is_dereddened_on_the_scale_of_the_map(real_data, name, r_band):
    """`r_band` is the extinction for a unit of the SFD map, which changed with SDSS's thirteenth release."""
    path = real_data / f"sdss/spec-{name}.fits"
    ebv = 0.86 * fits.getdata(path, 2)["EXTINCTION"][0, 2] / r_band
    corrected = Pipeline().prepare(Analysis.of(path, "lines", deredden=True)).series
    in_v_band = np.searchsorted(corrected.x, 5495)
    gain = corrected.sigma[in_v_band] / tfviz.read(path).sigma[in_v_band]
    assert 2.5 * np.log10(gain) == pytest.approx(3.1 * ebv, rel=0.005)
