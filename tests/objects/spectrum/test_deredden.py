import numpy as np
import pytest

from tfviz.errors import InputError
from tfviz.objects.spectrum.deredden import deredden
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
