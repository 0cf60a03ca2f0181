"""Correct a spectrum for Galactic dust."""

from tfviz.errors import InputError
from tfviz.objects.dust import LAW_RANGE, extinction
from tfviz.series import Points, Series
from tfviz.types import Floats


def deredden(series: Series, ebv: float, *, r_v: float = 3.1) -> Series:
    """Undo extinction by the law of Cardelli, Clayton & Mathis (1989), in the flux and in its errors."""
    if series.x[0] < LAW_RANGE[0] or series.x[-1] > LAW_RANGE[1]:
        raise InputError(
            f"The Cardelli law holds from {LAW_RANGE[0]:.0f} to {LAW_RANGE[1]:.0f} Å, "
            f"and this spectrum runs from {series.x[0]:.0f} to {series.x[-1]:.0f} Å."
        )

    def corrected(points: Points | Series) -> Floats:
        dimming = extinction(points.x.clip(*LAW_RANGE), ebv, r_v)
        return points.y - dimming if series.metadata.is_magnitude else points.y * 10 ** (0.4 * dimming)

    sigma = series.sigma
    if sigma is not None and not series.metadata.is_magnitude:
        sigma = sigma * 10 ** (0.4 * extinction(series.x, ebv, r_v))
    return series.replace(
        y=corrected(series),
        sigma=sigma,
        rejected=Points(series.rejected.x, corrected(series.rejected)),
        limits=Points(series.limits.x, corrected(series.limits)),
    ).with_notes(f"Dereddened by the Cardelli law, with E(B−V) = {ebv:.4g} and R_V = {r_v:g}.")
