"""The settings of a fit and its bootstrap."""

import math
from dataclasses import dataclass

from tfviz.errors import InputError
from tfviz.options import Owner, option

MOST_REPLICATES = 100_000


@dataclass(frozen=True)
class FitOptions:
    gamma: float | None = option(
        None,
        "The penalty on knots: larger is smoother. By default it is tuned.",
        label="γ",
        minimum=0,
        owner=Owner.TUNING,
    )
    phi: float | None = option(
        None,
        "Relaxation: 1 is plain trend filtering, 0 is least squares on the same knots.",
        label="φ",
        minimum=0,
        maximum=1,
    )
    relax: bool | None = option(None, "Choose φ by cross-validation, unless it is given.")
    k: int = option(
        2,
        "The degree of the pieces: 0 steps, 1 lines, 2 parabolas, 3 cubics.",
        label="Degree k",
        choices=(0, 1, 2, 3),
        chooses=Owner.TUNING,
    )
    penalty: str = option(
        "auto",
        "Let γ adapt along x, or use the paper's single γ; a γ given alone is single, on the stated errors.",
        choices=("auto", "adaptive", "uniform"),
    )
    weak_features: bool = option(
        True, "With an adaptive penalty, also follow dense features that are each too weak for a knot."
    )
    brush: tuple[str, ...] = option(
        (),
        "Multiply γ between two x, as in 6500:6620:0.1 for rougher or 4000:4500:10 for smoother.",
        owner=Owner.TASK,
    )
    noise: str = option(
        "auto",
        "Estimate the noise's size and correlation from the data, or take the errors as stated.",
        choices=("auto", "estimated", "stated"),
        chooses=Owner.TUNING,
    )
    outliers: str = option(
        "auto",
        "Set aside cosmic rays and bad pixels, or fit every point.",
        choices=("auto", "reject", "keep"),
    )
    restore: tuple[float, ...] = option(
        (), "Fit the point nearest this x, even if it looks like an outlier.", owner=Owner.TASK
    )
    method: str = option(
        "auto",
        "How the risk of each γ is judged: weighted SURE, the paper's SURE, or cross-validation.",
        label="Risk estimate",
        choices=("auto", "sure", "sure_paper", "cv"),
        chooses=Owner.TUNING,
    )
    rule: str = option(
        "auto",
        "Take the γ of least risk, or the largest within one standard error of it.",
        label="Choice of γ",
        choices=("auto", "minimum", "one_se"),
        chooses=Owner.TUNING,
    )
    folds: int = option(
        10,
        "The number of cross-validation folds.",
        label="CV folds",
        minimum=2,
        maximum=100,
        chooses=Owner.TUNING,
    )
    loss: str = option(
        "squared",
        "How cross-validation scores a miss; absolute and huber resist outliers.",
        label="CV loss",
        choices=("squared", "absolute", "huber"),
        chooses=Owner.TUNING,
    )
    random_folds: bool = option(
        False, "Deal the points into folds at random, rather than in turn.", chooses=Owner.TUNING
    )
    bootstrap: str = option(
        "auto",
        "How replicates are made: rows drawn again, Gaussian noise, or rescaled residuals.",
        choices=("auto", "nonparametric", "parametric", "wild"),
    )
    band_kind: str = option(
        "auto",
        "A band that also allows for smoothing bias, or the paper's band of variability alone.",
        label="Band",
        choices=("auto", "bias_aware", "variability"),
    )
    replicates: int = option(
        500,
        "The number of bootstrap replicates; 0 for no band or intervals.",
        minimum=0,
        maximum=MOST_REPLICATES,
    )
    level: float = option(
        0.95, "The share of replicates inside the band and the intervals.", minimum=0.5, maximum=0.999
    )
    seed: int = option(0, "The seed of the bootstrap and of random folds.", minimum=0, maximum=2**31 - 1)

    def __post_init__(self) -> None:
        for text in self.brush:
            parse_stroke(text)


def parse_stroke(text: str) -> tuple[float, float, float]:
    """One `brush`: the ends of its stretch, and its factor."""
    try:
        low, high, factor = map(float, text.split(":"))
    except ValueError:
        low = high = factor = math.nan
    if not (-math.inf < low < high < math.inf and 0 < factor < math.inf):
        raise InputError(
            f"A brush is two x, the lower first, and a factor above zero, as in 6500:6620:0.1, not {text!r}."
        )
    return low, high, factor
