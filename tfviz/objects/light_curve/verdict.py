"""What a light curve was found to show, said beside its numbers."""

from dataclasses import replace

from tfviz.objects.light_curve.fold import Fold
from tfviz.objects.parameters import Detail, Measurement

AMBIGUOUS = "ambiguous"


def with_verdict(
    measured: Measurement[Detail], fold: Fold, verdict: str, caveat: str | None
) -> Measurement[Detail]:
    """`measured` with the verdict and each event's time. A `caveat` makes it ambiguous, value by value."""
    table = fold.timings.table() if fold.timings and len(fold.timings) > 1 and not fold.reason else {}
    if caveat is None or fold.reason:
        return replace(measured, table=table, findings={"verdict": verdict})
    parameters = {
        name: replace(one, reason=AMBIGUOUS) if one.value is not None and one.resampled else one
        for name, one in measured.parameters.items()
    }
    notes = (f"Ambiguous: {caveat}.", *measured.notes)
    return Measurement(parameters, notes, table, measured.detail, {"verdict": AMBIGUOUS})
