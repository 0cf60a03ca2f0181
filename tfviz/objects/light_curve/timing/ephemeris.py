"""The period and the epoch, as parameters."""

from dataclasses import replace

from tfviz.objects.definitions import Definition
from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.parameters import Detail, Measurement
from tfviz.stats.intervals import normal_quantile


def ephemeris_definitions(fold: Fold | None, event: str) -> dict[str, Definition]:
    unit = fold.whole.x_unit if fold is not None and fold.whole is not None else ""
    period = "The period of the fold. If it came from the data, its interval is that of least squares."
    return {
        "period": Definition("Period", "d", period, resampled=False),
        "epoch": Definition("Epoch", unit or "d", f"A time of {event}, for the period of the fold."),
    }


def ephemeris_values(fold: Fold | None, days_from_zero: float | None) -> dict[str, float | str]:
    """The period, and the epoch of an event that lies `days_from_zero` after the zero of the fold."""
    if fold is None or fold.epoch is None:
        period = None if fold is None else fold.period
        return {"period": period or "the data came folded, with no period", "epoch": "the data came folded"}
    found: dict[str, float | str] = {"period": fold.period or fold.reason or "only one event is in the data"}
    return found if days_from_zero is None else found | {"epoch": fold.epoch + days_from_zero}


def with_period_interval(measured: Measurement[Detail], fold: Fold, level: float) -> Measurement[Detail]:
    if fold.period is None or fold.period_error is None:
        return measured
    reach = normal_quantile(level) * fold.period_error
    period = replace(measured.parameters["period"], low=fold.period - reach, high=fold.period + reach)
    return replace(measured, parameters={**measured.parameters, "period": period})
