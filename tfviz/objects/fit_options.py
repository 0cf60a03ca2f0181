"""The settings of a fit and its bootstrap."""

from dataclasses import dataclass

from tfviz.options import option

MOST_REPLICATES = 100_000


@dataclass(frozen=True)
class FitOptions:
    gamma: float | None = option(
        None, "The penalty on knots: larger is smoother. By default it is tuned.", label="γ", minimum=0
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
    )
    method: str = option(
        "auto",
        "How the risk of each γ is judged: weighted SURE, the paper's SURE, or cross-validation.",
        label="Risk estimate",
        choices=("auto", "sure", "sure_paper", "cv"),
    )
    rule: str = option(
        "auto",
        "Take the γ of least risk, or the largest within one standard error of it.",
        label="Choice of γ",
        choices=("auto", "minimum", "one_se"),
    )
    folds: int = option(10, "The number of cross-validation folds.", label="CV folds", minimum=2, maximum=100)
    loss: str = option(
        "squared",
        "How cross-validation scores a miss; absolute and huber resist outliers.",
        label="CV loss",
        choices=("squared", "absolute", "huber"),
    )
    random_folds: bool = option(False, "Deal the points into folds at random, rather than in turn.")
    bootstrap: str = option(
        "auto",
        "How replicates are made: rows drawn again, Gaussian noise, or rescaled residuals.",
        choices=("auto", "nonparametric", "parametric", "wild"),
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
