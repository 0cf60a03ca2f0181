"""How often a comparison marks a difference that is not there, and how large one must be to be marked.

python -m benchmarks.comparing [SPEC.fits ...]

The files are full SDSS spectra, which hold their separate exposures.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from astropy.io import fits
from scipy.ndimage import gaussian_filter1d

import tfviz
from benchmarks.common import report

ARMS = {"B": (3900, 5900), "R": (6000, 8900)}
DROPPED = 1 << 25  # SDSS's mask bit for a pixel left out of the combined spectrum
CALIBRATION_WIDTH = 120  # pixels: the exposures' flux calibrations differ on longer scales than this


def exposures(path: Path, arm: str) -> list[tfviz.Series]:
    found = []
    with fits.open(path) as hdus:
        for rows in (hdu.data for hdu in hdus[4:] if hdu.name.startswith(arm)):
            x = 10 ** rows["loglam"].astype(float)
            kept = (
                (rows["ivar"] > 0) & (rows["mask"] & DROPPED == 0) & (ARMS[arm][0] < x) & (x < ARMS[arm][1])
            )
            kept = np.flatnonzero(kept)[np.argsort(x[kept])]
            y, sigma = rows["flux"][kept].astype(float), rows["ivar"][kept].astype(float) ** -0.5
            found.append(tfviz.Series(x[kept], y, sigma, "spectrum", x_unit="Angstrom"))
    return found


def calibrated(one: tfviz.Series, to: tfviz.Series) -> tfviz.Series:
    """Without the slow difference of their calibrations. It keeps its own pixels and noise."""
    smooth = [gaussian_filter1d(y, CALIBRATION_WIDTH) for y in (np.interp(one.x, to.x, to.y), one.y)]
    return one.replace(y=one.y * smooth[0] / smooth[1], sigma=one.sigma * np.abs(smooth[0] / smooth[1]))


def exposure_pairs(path: Path, most: int = 2) -> Iterator[tuple[tfviz.Series, tfviz.Series]]:
    for arm in ARMS:
        found = exposures(path, arm)
        for first, second in list(zip(found[::2], found[1::2], strict=False))[:most]:
            yield first, calibrated(second, first)


def simulated_pair(seed: int, height: float = 0.0, noise: float = 1.0) -> tuple[tfviz.Series, tfviz.Series]:
    """One spectrum twice, with lines near the noise. The second has `noise`, and a new line of `height`."""
    rng, x = np.random.default_rng(seed), np.arange(5000.0, 6000.0)
    lines = rng.uniform((5000, 1, -4), (6000, 6, 6), (12, 3))
    truth = (
        20 + np.sin(x / 90) + sum(peak * np.exp(-0.5 * ((x - at) / width) ** 2) for at, width, peak in lines)
    )
    changed = truth + height * np.exp(-0.5 * ((x - 5500) / 10) ** 2)
    first, second = (
        tfviz.Series(x, y + sigma * rng.standard_normal(len(x)), np.full(len(x), sigma), "spectrum")
        for y, sigma in ((truth, 1.0), (changed, noise))
    )
    return first, second


def marks(pair: tuple[tfviz.Series, tfviz.Series]) -> list[tuple[float, float]]:
    return tfviz.compare(*pair, replicates=60).stretches[2]


def main() -> None:
    real = [bool(marks(pair)) for path in sys.argv[1:] for pair in exposure_pairs(Path(path))]
    report("Pairs of real exposures with a mark", f"{sum(real)} of {len(real)}", "1 in 20")
    for noise in (1.0, 0.2):
        count = sum(bool(marks(simulated_pair(seed, noise=noise))) for seed in range(40))
        report(f"Simulated pairs with a mark, noise 1 and {noise:g}", f"{count} of 40", "1 in 20")
    for height in (2.0, 3.0, 4.0):
        found = (marks(simulated_pair(seed, height)) for seed in range(10))
        count = sum(any(low < 5520 and high > 5480 for low, high in one) for one in found)
        report(f"A new line of 24 pixels' FWHM and {height:g}σ is marked", f"{count} of 10")


if __name__ == "__main__":
    main()
