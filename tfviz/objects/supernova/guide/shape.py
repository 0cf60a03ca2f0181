"""What a supernova's light curve is expected to look like, before its points are seen."""

import numpy as np

from tfviz.types import Floats

BLUE = 4300.0  # Angstrom, in the rest frame


def age_at(days: Floats, rise: float, slowing: float) -> Floats:
    """Time since the explosion, in rise times: 1 at day 0. After that it runs `slowing` times slower."""
    phase = days / rise
    age = 1 + phase + (1 / slowing - 1) * np.logaddexp(0, 5 * phase) / 5
    return 0.01 + np.logaddexp(0, 30 * age) / 30


def usual_magnitude(age: Floats, redness: Floats) -> Floats:
    """A fireball whose light diffuses out, then a radioactive tail. `redness` is wavelength over `BLUE`.

    The constants describe the average of nearby type Ia supernovae from u to R. Redder bands peak later,
    fade more slowly and have brighter tails.
    """
    redness = np.clip(redness, 0.75, 1.5)
    colour, power = np.log(redness), 1.3 * redness**-0.55
    own_age = age / (1 + 0.28 * colour - 0.46 * colour**2)
    photosphere = 3.8 * (np.log(own_age) + (1 - own_age**power) / power)
    tail = np.log(0.07 * redness**3) - 0.34 * redness**1.45 * (age - 3) - np.log1p((1.95 / age) ** 6)
    return -2.5 / np.log(10) * np.logaddexp(photosphere, tail)
