"""A type Ia supernova in the B band, followed from three observatories."""

import math

import numpy as np

from tfviz.series import Metadata, Points, Report, Series
from tfviz.simulate.simulation import Simulation
from tfviz.types import Floats

SOURCES = ("Simulated north", "Simulated south", "Simulated orbit")
SOURCE_SHARES = (0.45, 0.35, 0.2)
SOURCE_NOISE = (1.0, 0.8, 1.6)
SOURCE_OFFSETS = (0.0, 1.0, -1.0)
EXPLOSION = -19.0  # days from the brightest moment, roughly
# NumPy's own exp, log10 and power round differently where the processor has AVX-512, and saved work
# holds only this example's name.
_exp, _log10, _power = np.vectorize(math.exp), np.vectorize(math.log10), np.float_power


def _magnitude(days: Floats) -> Floats:
    """A fireball's rise, a fall that slows, and a radioactive tail; the zero point is arbitrary."""
    age = np.maximum(days - EXPLOSION, 0.1) / -EXPLOSION
    photosphere = _power(age, 2.2) / _power(1 + 0.5 * _power(age, 4.3), 1.55)
    tail = 0.04 * _exp(-days / 65) * _power(age, 6) / (1 + _power(age, 6))
    return -2.5 * _log10(photosphere + tail)


def simulate(
    *,
    seed: int = 0,
    signal_to_noise: float = 40.0,
    cadence_days: float = 1.0,
    stretch: float = 0.9,
    redshift: float = 0.015,
    source_offset: float = 0.015,
    first_day: float = -13.0,
    last_day: float = 70.0,
) -> Simulation:
    """A light curve in magnitudes. `signal_to_noise` is that of a typical point at the peak.

    `cadence_days` is the mean spacing, before bad weather; `source_offset` is how far the observatories'
    zero points disagree, in magnitudes. The true decline is in the rest frame.
    """
    rng = np.random.default_rng(seed)
    peak_time, peak_magnitude = 60310 + rng.uniform(0, 1), 15.2
    fine = np.linspace(-10, 10, 20001)
    brightest = fine[np.argmin(_magnitude(fine))]

    def light(time: Floats) -> Floats:
        days = brightest + (time - peak_time) / (stretch * (1 + redshift))
        return peak_magnitude + _magnitude(days) - _magnitude(brightest)

    planned = peak_time + np.arange(first_day, last_day, cadence_days)
    time = np.sort(planned + cadence_days * rng.uniform(-0.4, 0.4, len(planned)))
    time = time[rng.random(len(time)) > 0.15]
    source = rng.choice(len(SOURCES), len(time), p=SOURCE_SHARES)
    signal = light(time)
    photon_noise = _power(10, 0.2 * np.minimum(signal - peak_magnitude, 4))
    sigma = 1.086 / signal_to_noise * np.take(SOURCE_NOISE, source) * photon_noise
    series = Series(
        x=time,
        y=signal + source_offset * np.take(SOURCE_OFFSETS, source) + sigma * rng.normal(size=len(time)),
        sigma=sigma,
        kind="light_curve",
        notes=("These data are simulated.",),
        x_label="Time",
        x_unit="MJD",
        y_label="B",
        y_unit="mag",
        metadata=Metadata(
            name="Simulated supernova",
            redshift=redshift or None,
            object_class="SN Ia",
            time_system="MJD",
            time_zero=2400000.5,
            is_magnitude=True,
            band="B",
            is_simulated=True,
        ),
        report=Report(format="simulation", rows_read=len(time)),
        limits=Points(peak_time - np.array([24.0, 21.0]), np.array([19.4, 19.6])),
        sources=np.take(SOURCES, source),
    )
    later = float(light(np.array([peak_time + 15 * (1 + redshift)]))[0])
    truth = {"peak_magnitude": peak_magnitude, "peak_time": peak_time, "delta_m15": later - peak_magnitude}
    return Simulation(series, truth, signal)
