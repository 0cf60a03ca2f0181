"""The stretch of a tuning's gammas in which fits differ, which the slider and the risk plot are spent on."""

from typing import NamedTuple

import numpy as np

from tfviz.stats.tuning import Tuning
from tfviz.types import Progress, no_progress

_ROUGH_TAIL, _SMOOTH_TAIL = 0.06, 0.16  # the most of the slider that lies beyond the stretch
_BEYOND = 100.0  # times the gamma at an end of a tuning that stops short of the extreme fits
_MOST_TRIALS = 16  # enough to halve a step of the path down to gamma's fourth digit
_TICK_SPACING = 0.2  # of the stretch


class GammaScale(NamedTuple):
    low: float
    high: float
    ceiling: float  # the greatest risk worth showing
    tuning: Tuning

    @classmethod
    def of(cls, tuning: Tuning) -> "GammaScale":
        gammas, risk, best = tuning.gammas, tuning.risk, int(np.nanargmin(tuning.risk))
        near = np.abs(np.log10(gammas / gammas[best])) <= 2
        rise = min(np.nanmax(risk[near]) - risk[best], risk[best])
        ceiling = risk[best] + max(rise, 4 * tuning.standard_error[best])
        dfs = np.array([fit.df for fit in tuning.path])
        differs = (dfs > dfs[0]) & (dfs < 0.9 * len(tuning.fit.x))
        shown = np.append(np.flatnonzero((risk <= ceiling) & differs), best)
        first, last = max(shown.min() - 1, 0), min(shown.max() + 1, len(gammas) - 1)
        return cls(float(gammas[last]), float(gammas[first]), float(ceiling), tuning)

    def stops(self, gamma: float) -> list[list[float]]:
        """Shares of the slider with their log10 gamma, between which it is linear. It reaches `gamma`."""
        smoothest, roughest = self.tuning.path[0], self.tuning.path[-1]
        ends = [
            smoothest.gamma * (_BEYOND if len(smoothest.knots) else 1),
            roughest.gamma / (_BEYOND if roughest.df < 0.5 * len(roughest.x) else 1),
            gamma or self.low,
        ]
        logs = np.log10([min(ends), self.low, self.high, max(ends)])
        whole = (logs[3] - logs[0]) or 1.0
        rough = min((logs[1] - logs[0]) / whole, _ROUGH_TAIL)
        smooth = min((logs[3] - logs[2]) / whole, _SMOOTH_TAIL)
        return np.column_stack([[0, rough, 1 - smooth, 1], logs]).tolist()

    def df_ticks(self, low: float, high: float) -> dict[float, str]:
        """Gammas of the path between `low` and `high`, well apart, with the df that each one gives."""
        room = _TICK_SPACING * np.log(high / low)
        found: dict[float, int] = {}
        for fit in sorted(self.tuning.path, key=lambda fit: _roughness(fit.df)):
            # df wavers as gamma falls, and an axis may not.
            fits_in = (
                abs(np.log(fit.gamma / gamma)) >= room and (fit.gamma - gamma) * (fit.df - df) < 0
                for gamma, df in found.items()
            )
            if low <= fit.gamma <= high and all(fits_in):
                found[fit.gamma] = fit.df
        return {gamma: f"{df:,}" for gamma, df in sorted(found.items())}


def gamma_with_df(tuning: Tuning, df: int, progress: Progress = no_progress) -> float:
    """The gamma whose fit has this df, or the nearest found: df falls with gamma, but by uneven steps."""
    tried = {fit.gamma: fit.df for fit in tuning.path if fit.gamma > 0}
    for step in range(_MOST_TRIALS):
        if df in tried.values():
            break
        progress("Finding γ", step / _MOST_TRIALS)
        rough = max((gamma for gamma in tried if tried[gamma] > df), default=None)
        smooth = min((gamma for gamma in tried if tried[gamma] < df and gamma > (rough or 0)), default=None)
        if rough is None:
            gamma = min(tried) / 10
        else:
            gamma = 10 * rough if smooth is None else float(np.sqrt(rough * smooth))
        if (gamma := float(f"{gamma:.4g}")) in tried:
            break
        tried[gamma] = tuning.fit_at(gamma).df
    return min(tried, key=lambda gamma: abs(tried[gamma] - df))


def _roughness(df: int) -> tuple[int, bool]:
    """Least for the roundest numbers."""
    digits = str(df).rstrip("0")
    return len(digits), digits[-1:] not in "125"
