"""What an analysis found."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tfviz.analysis.description import Analysis
from tfviz.analysis.snapshot import Snapshot
from tfviz.io.export.compressed import Compressed
from tfviz.objects.outcome import Context, Outcome
from tfviz.objects.parameters import Detail
from tfviz.objects.spectrum.hits import may_be_lines
from tfviz.stats.adaptive.noise_model import NoiseModel
from tfviz.stats.folds import RelaxationCurve
from tfviz.stats.tuning import Tuning
from tfviz.types import Bools, Floats
from tfviz.version import __version__


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Outcome[Context, Detail]):
    """An outcome, with the analysis that asked for it and the curves that tuned it."""

    analysis: Analysis
    tuning: Tuning | None = None
    relaxation: RelaxationCurve | None = None
    verdict: str | None = None  # of the automatic fit on itself, if it is of little use
    snapshot: Snapshot | None = None  # of saved work, which stands in for a fit that has since moved

    def __repr__(self) -> str:
        return f"Result({self.analysis.source.label!r}, task={self.analysis.task!r}, fit={self.fit!r})"

    @property
    def title(self) -> str:
        """The object's name, as a figure or a report heads it."""
        about = self.series.metadata
        name = about.name or self.analysis.source.label
        name += " (simulated)" if about.is_simulated and "simulated" not in name.lower() else ""
        return name + (f", {about.band} band" if about.band else "")

    @property
    def saved_fit(self) -> Compressed | None:
        return None if self.snapshot is None else self.snapshot.fit

    def curve(self, x: Any = None) -> Floats:
        return super().curve(x) if self.saved_fit is None else self.saved_fit.curve(self._positions(x))

    def band(self, x: Any = None) -> tuple[Floats, Floats]:
        if self.saved_fit is None or self.saved_fit.band is None:
            return super().band(x)
        return self.saved_fit.band_at(self.prepared.fitted.x if x is None else np.ravel(x))

    def local_gamma(self, x: Any = None) -> Floats:
        """The penalty at `x`: gamma times the profile, brush and all."""
        profile, positions = self.fit.sample.profile, self._positions(x)
        return self.fit.gamma * (np.ones(np.shape(positions)) if profile is None else profile(positions))

    @property
    def noise(self) -> NoiseModel:
        return self.fit.noise

    @property
    def noise_sentence(self) -> str:
        """What was found of the noise and outliers, or nothing if they were taken as stated."""
        return self.noise.sentence(len(self.fit.sample.outliers.x))

    @property
    def outliers(self) -> Bools:
        """Which points of `prepared.fitted` were set aside."""
        points = self.prepared.fitted
        is_outlier = np.zeros(len(points), dtype=bool)
        is_outlier[np.argsort(points.x, kind="stable")[self.fit.sample.outliers.rows]] = True
        return is_outlier

    @property
    def errors(self) -> Floats:
        """The errors of `prepared.fitted` as the fit takes them: stated, rescaled or estimated."""
        points, sample = self.prepared.fitted, self.fit.sample
        x, is_kept = points.to_fit_axis(points.x), ~self.outliers
        errors = (
            np.interp(x, sample.x, sample.errors) if points.sigma is None else points.sigma * self.noise.scale
        )
        if self.noise.is_estimated and np.array_equal(x[is_kept], sample.x):
            errors[is_kept] = sample.errors
        return errors

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything said on the way, from reading to measuring."""
        notes = (*self.series.notes, *self.prepared.series.notes, self.noise_sentence, *self.warnings)
        return tuple(dict.fromkeys(filter(None, notes)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes that bear on whether to trust the numbers."""
        notes = [*self.fit.notes, *self.measurement.notes]
        notes[:0] = filter(None, (self.verdict, may_be_lines(self.prepared.series, self.fit)))
        notes += self.tuning.notes if self.tuning else ()
        # A task may lower gamma on purpose, which says nothing about the error bars.
        judged = self.fit
        if self.tuning and self.analysis.settings.gamma is None and self.tuning.gamma != self.fit.gamma:
            judged = self.tuning.fit
        spare, ratio = judged.spare, judged.chi2_per_dof
        chance = 4 * math.sqrt(2 / max(spare, 1))
        if self.fit.sample.sigma is None:
            if self.tuning is None:
                notes.append(
                    f"There are no error bars: χ² uses an estimated σ of {self.fit.sample.noise:.3g}."
                )
        elif self.noise.is_estimated and self.analysis.settings.gamma is None:
            if ratio > 2 + chance:
                notes.append(f"χ²/dof is {ratio:.3g}: the data hold structure that the fit does not follow.")
        elif ratio > 1.3 + chance:
            notes.append(f"χ²/dof is {ratio:.3g}: the error bars are too small, or the fit is too smooth.")
        elif ratio < 0.7 - chance:
            notes.append(
                f"χ²/dof is {ratio:.2g}: the error bars are too large, or the fit follows the noise."
            )
        if self.bootstrap is not None and self.bootstrap.unconverged:
            notes.append(
                f"{self.bootstrap.unconverged} of {len(self.bootstrap)} replicates did not converge."
            )
        return tuple(notes)

    def fit_summary(self) -> dict[str, Any]:
        fit, tuning = self.fit, self.tuning
        summary = {
            "n": len(self.prepared.fitted),
            "k": fit.k,
            "gamma": fit.gamma,
            "phi": fit.phi,
            "df": fit.df,
            "effective_df": fit.effective_df,
            "method": tuning.method if tuning and self.analysis.settings.gamma is None else "given",
            "chi2": fit.chi2,
            "chi2_per_dof": fit.chi2_per_dof,
            "converged": fit.converged,
            "penalty": "uniform" if fit.sample.profile is None else self.analysis.estimator.penalty,
            "noise": "estimated" if fit.noise.is_estimated else "stated",
            "noise_scale": fit.noise.scale,
            "noise_correlation": (*fit.noise.correlation, 0.0)[0],
            "outliers": len(fit.sample.outliers.x),
            "verdict": self.verdict,
            "fit_axis": "1e4 log10(x)" if self.prepared.series.log_axis else "x",
        }
        saved = self.snapshot.summary if self.snapshot else {}
        return summary | {key: value for key, value in saved.items() if key in summary}

    def as_json(self) -> dict[str, Any]:
        """Plain values only, with None for what is not finite."""
        found: dict[str, Any] = {
            "fit": self.fit_summary(),
            "parameters": {name: parameter.as_json() for name, parameter in self.parameters.items()},
            "notes": self.notes,
            "analysis": self.analysis.as_json(),
            "version": __version__,
        }
        if (drawn := self.bootstrap) is not None:
            level = self.analysis.settings.level
            found["bootstrap"] = {
                "method": drawn.method,
                "replicates": len(drawn),
                "seed": drawn.seed,
                "level": level,
                "band_kind": drawn.band_kind,
            }
        if self.measurement.findings:
            found["findings"] = self.measurement.findings
        if self.measurement.table:
            found["table"] = self.measurement.table
        return plain_json(found)


def plain_json(value: Any) -> Any:
    """`value` with arrays as lists, and None in place of NaN and infinity, which JSON lacks."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
