"""Templates of one class may be in fluxes or in magnitudes. These bring them to either, up to a constant."""

import numpy as np

from tfviz.series import Metadata
from tfviz.types import Floats


def as_flux(values: Floats, about: Metadata) -> Floats:
    return 10 ** (-0.4 * np.clip(values, -100, 100)) if about.is_magnitude else values


def as_magnitude(values: Floats, about: Metadata) -> Floats:
    """NaN for a flux that is not positive."""
    return values if about.is_magnitude else -2.5 * np.log10(np.where(values > 0, values, np.nan))
