"""The paper's estimator on the points alone, which stands beside every guided result."""

from weakref import WeakKeyDictionary

from tfviz.errors import InputError
from tfviz.objects.outcome import Prepared
from tfviz.objects.parameters import Measurement
from tfviz.objects.supernova.measure import measure_series
from tfviz.stats.fit import Fit
from tfviz.stats.inputs import as_sample
from tfviz.stats.tuning import tune_sample

GUIDED = "trend filter guided by a Gaussian process"

_KNOWN: WeakKeyDictionary[Prepared, tuple[Fit | None, Measurement]] = WeakKeyDictionary()


def plain_estimate(prepared: Prepared) -> tuple[Fit | None, Measurement]:
    """One γ, by cross-validation, on the stated errors. No slider moves it."""
    if prepared not in _KNOWN:
        points = prepared.fitted
        try:
            fit = tune_sample(as_sample(points.x, points.y, points.sigma), method="cv", k=2).fit
            _KNOWN[prepared] = fit, measure_series(fit, prepared.series)
        except InputError:
            _KNOWN[prepared] = None, Measurement()
    return _KNOWN[prepared]


def estimator_findings(prepared: Prepared) -> dict[str, str]:
    found = plain_estimate(prepared)[1].parameters
    words = {"peak_magnitude": "peak {:.2f} mag", "peak_time": "at {:.1f}", "delta_m15": "Δm15 {:.2f}"}
    texts = [text.format(found[name].value) for name, text in words.items() if found and found[name].value]
    otherwise = found["peak_time"].reason if found else "the points are too few"
    plain = ", ".join(texts) or f"no peak, since {otherwise}"
    return {"estimator": GUIDED, "plain_estimate": f"{plain} (the paper's estimator, on the points alone)"}
