"""The automatic choice of gamma and phi."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tfviz.errors import InputError
from tfviz.stats.adaptive.estimator import Estimator, adapt
from tfviz.stats.fit import Fit
from tfviz.stats.folds import Folding, RelaxationCurve, tune_relaxation
from tfviz.stats.inputs import Axis, as_sample, checked_choice, checked_degree, checked_gamma
from tfviz.stats.noise import pseudo_residuals, robust_scatter
from tfviz.stats.risk import RiskCurve, RiskSearch
from tfviz.stats.sample import Sample
from tfviz.types import Floats, Progress, no_progress

METHODS = ("auto", "sure", "sure_paper", "cv")
RULES = ("minimum", "one_se")


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """The risk curve, from large gamma to small, and the fit chosen from it."""

    gammas: Floats
    risk: Floats
    standard_error: Floats
    path: tuple[Fit, ...]  # the fit at each gamma
    method: str  # "sure", "sure_paper" or "cv"
    reason: str  # why that method
    gamma_minimum: float
    gamma_one_se: float  # the largest gamma whose risk is within one standard error of the minimum
    fit: Fit
    relaxation: RelaxationCurve | None  # if phi was tuned
    notes: tuple[str, ...]

    @property
    def gamma(self) -> float:
        return self.fit.gamma

    @property
    def phi(self) -> float:
        return self.fit.phi

    @property
    def at_edge(self) -> bool:
        """Whether the best fit is a single polynomial, or passes through the points."""
        return self.gamma_minimum in (self.gammas[0], self.gammas[-1])

    def fit_at(self, gamma: float) -> Fit:
        """The plain fit at any gamma, started from the nearest on the path."""
        with np.errstate(divide="ignore"):
            return self.path[int(np.argmin(np.abs(np.log(gamma / self.gammas))))].with_gamma(gamma)

    def __repr__(self) -> str:
        return f"Tuning(method={self.method!r}, fit={self.fit!r})"


def tune(
    x: Any,
    y: Any,
    sigma: Any = None,
    method: str = "auto",
    k: int = 2,
    relax: bool = False,
    *,
    rule: str = "minimum",
    folds: int = 10,
    loss: str = "squared",
    seed: int | None = None,
    gammas: Any = None,
    penalty: str = "uniform",
    noise: str = "stated",
    outliers: str = "keep",
    progress: Progress = no_progress,
) -> Tuning:
    """Choose gamma by its estimated prediction error and then, if `relax`, phi by cross-validation.

    `method` is "sure" (weighted), "sure_paper" (unweighted, and biased when errors differ) or "cv"; "auto"
    takes SURE for regular sampling with known errors, and CV otherwise. `rule` is "minimum" or "one_se".
    Folds are interleaved, or dealt at random given a `seed`; `loss` is "squared", "absolute" or "huber".
    `penalty="adaptive"` lets gamma change along x, `noise="estimated"` measures the noise's size and
    correlation, and `outliers="reject"` sets aside cosmic rays and bad pixels.
    """
    tuning = tune_sample(
        adapt(
            as_sample(x, y, sigma),
            Estimator.checked(penalty, noise, outliers),
            checked_degree(k),
            progress=progress,
        ),
        method=method,
        k=k,
        relax=relax,
        rule=rule,
        folding=Folding(folds, loss, seed),
        gammas=gammas,
        progress=progress,
    )
    axis = Axis.of(x)
    path = tuple(replace(fit, axis=axis) for fit in tuning.path)
    return replace(tuning, path=path, fit=replace(tuning.fit, axis=axis))


def tune_sample(
    sample: Sample,
    *,
    method: str = "auto",
    k: int = 2,
    relax: bool = False,
    rule: str = "minimum",
    folding: Folding | None = None,
    gammas: Any = None,
    progress: Progress = no_progress,
) -> Tuning:
    """`tune`, for points that are already checked."""
    k, rule, folding = checked_degree(k), checked_choice("rule", rule, RULES), folding or Folding()
    method, reason = _choose_method(sample, checked_choice("method", method, METHODS))
    folds = folding.split(sample, k) if method == "cv" else []
    if method == "cv" and not folds:
        method, reason = "sure", "there are too few points to cross-validate"

    search = RiskSearch(sample, k, folds, weighted=method != "sure_paper")
    if gammas is None:
        curve = search.run(progress)
    elif np.size(gammas) == 0:
        raise InputError("gammas is empty: give at least one value.")
    else:
        grid = [checked_gamma(gamma) for gamma in np.ravel(gammas).tolist()]
        curve = search.on(grid, lambda done: progress("Tuning γ", done))

    best = curve.best
    one_se = int(np.argmax(curve.risk <= (curve.risk[best] + curve.standard_error[best])))
    fit = curve.path[one_se if rule == "one_se" else best]
    if rule == "minimum" and method == "sure" and gammas is None and sample.is_bridged:
        fit = fit.with_gamma(sample.chosen_gamma or _steady_gamma(curve))
    relaxation = tune_relaxation(fit, folding, progress) if relax else None
    return Tuning(
        *curve[:4],
        method=method,
        reason=reason,
        gamma_minimum=float(curve.gammas[best]),
        gamma_one_se=float(curve.gammas[one_se]),
        fit=fit.with_phi(relaxation.phi) if relaxation else fit,
        relaxation=relaxation,
        notes=_doubts(sample, method, curve, curve.path[best] if rule == "one_se" else fit),
    )


def _steady_gamma(curve: RiskCurve) -> float:
    """The mean log gamma, weighed by risk. The minimum of a jagged curve leaps at the slightest change."""
    best = curve.path[curve.best]
    if len(curve.gammas) < 3 or len(best.knots) == 0:
        return best.gamma
    logs = np.log(curve.gammas)
    jitter = max(best.noise.inflation, 1.0) * np.sqrt(best.df + 4) / len(best.sample)
    weights = np.exp((curve.risk[curve.best] - curve.risk) / jitter) * np.abs(np.gradient(logs))
    return float(np.exp(np.average(logs, weights=weights)))


def retraced(tuning: Tuning, sample: Sample, folding: Folding, progress: Progress = no_progress) -> Tuning:
    """The curve of `tuning` under another profile, with the same gamma chosen."""
    curve = tune_sample(
        sample, method=tuning.method, k=tuning.fit.k, folding=folding, gammas=tuning.gammas, progress=progress
    )
    return replace(curve, fit=curve.fit_at(tuning.gamma), reason=tuning.reason, notes=tuning.notes)


def _choose_method(sample: Sample, method: str) -> tuple[str, str]:
    if method != "auto":
        return method, "as asked"
    if sample.noise_model.is_estimated:
        return "sure", "the noise is measured"
    if sample.chosen_gamma and sample.sigma is not None:
        return "sure", "the profile is chosen by it"
    if sample.sigma is None:
        return "cv", "the errors are not known"
    if not sample.is_regular:
        return "cv", "the sampling is irregular"
    return "sure", "the sampling is regular and the errors are known"


def _doubts(sample: Sample, method: str, curve: RiskCurve, best: Fit) -> tuple[str, ...]:
    notes = []
    if sample.sigma is None:
        notes.append(
            f"There are no error bars: σ = {sample.noise:.3g} was estimated from neighbouring points."
        )
    elif method != "cv" and len(sample) >= 50 and not sample.noise_model.is_estimated:
        ratio = robust_scatter(pseudo_residuals(sample.x, sample.y, sample.sigma**2))
        if abs(np.log(ratio or 1e-9)) > np.log(1.35) + 3 / np.sqrt(len(sample)):
            notes.append(
                f"Neighbouring points scatter by {ratio:.2g} times their error bars. SURE trusts the error "
                "bars: if they are wrong, set noise to estimated."
            )
    if best.effective_df < (best.solution.spline.degree + 1) * best.noise.inflation + 1 and not len(
        best.knots
    ):
        notes.append("The best fit has no knots: the data show no more than a single polynomial.")
    elif best.gamma == curve.gammas[-1] or best.df >= 0.9 * len(best.x):
        notes.append("The risk is least at the rough end of the grid, where the fit hardly smooths at all.")
    if not curve.converged:
        notes.append("Some fits along the risk curve did not converge, so the chosen γ is uncertain.")
    return tuple(notes)
