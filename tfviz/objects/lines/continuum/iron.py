"""The Fe II emission either side of a quasar's H beta, which would otherwise pass for its continuum."""

import numpy as np

from tfviz.objects.lines.continuum.shape import Curves, broadened
from tfviz.objects.spectrum.frame import air_to_vacuum
from tfviz.types import Floats

# Wavelength in air and rough relative strength, for multiplets 37 and 38; 48 and 49; and 42 with 43.
# fmt: off
_BLUE = (
    (4417.0, 0.5), (4450.0, 0.25), (4472.9, 0.4), (4490.5, 0.55), (4508.3, 0.45), (4515.3, 0.4),
    (4521.8, 0.9), (4534.2, 0.3), (4541.5, 0.25), (4549.5, 0.8), (4555.9, 0.55), (4566.0, 0.25),
    (4576.3, 0.35), (4583.7, 1.1), (4596.0, 0.25), (4619.0, 0.45), (4629.3, 0.8), (4640.0, 0.2),
    (4657.0, 0.3), (4666.8, 0.4),
)
_RED = (
    (5109.0, 0.15), (5133.0, 0.25), (5150.0, 0.3), (5159.0, 0.3), (5197.6, 0.8), (5217.0, 0.15),
    (5234.6, 0.65), (5255.0, 0.25), (5264.0, 0.35), (5276.0, 0.7), (5284.1, 0.3), (5316.7, 0.95),
    (5326.0, 0.15), (5337.7, 0.2), (5362.9, 0.4), (5380.0, 0.1), (5414.1, 0.15), (5427.0, 0.25),
    (5534.8, 0.35),
)
# fmt: on
_AMONG_THE_LINES = ((4731.4, 0.2), (4923.9, 0.9), (4993.4, 0.15), (5018.4, 0.9), (5169.0, 0.8))
_ERROR = 0.4  # in the strength of the lines that lie under H beta and [O III]


def iron(x: Floats, rest: Floats, sigma: float) -> tuple[Curves, Curves]:
    """The blue and the red blends, with lines of `sigma` km/s; and the uncertainty in each."""
    blue, red, among = (
        broadened(rest, [(float(air_to_vacuum(at)), strength, 0.0) for at, strength in lines], sigma)
        for lines in (_BLUE, _RED, _AMONG_THE_LINES)
    )
    both = np.array([blue, red]) + among / 2
    return Curves(x, both), Curves(x, np.array([among, among]) * _ERROR / np.sqrt(2))
