"""The stretch of a tuning's gammas in which fits differ, which the slider and the risk plot are spent on."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from tfviz.stats.tuning import Tuning

_ROUGH_TAIL, _SMOOTH_TAIL = 0.06, 0.16  # the most of the slider that lies beyond the stretch
_BEYOND = 100.0  # times the gamma at an end of a tuning that stops short of the extreme fits
_ROUND = (1, 3, 5, 2, 4, 6, 8, 1.5, 2.5, 7, 1.2, 1.8)  # the leading digits of ticks, the roundest first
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
        """Gammas between `low` and `high` at which df is a round number, well apart, with those numbers."""
        # df wavers as gamma falls, and an axis may not.
        rising = isotonic_regression([fit.df for fit in self.tuning.path]).x
        dfs, step = np.unique(rising, return_inverse=True)
        logs = np.bincount(step, np.log(self.tuning.gammas)) / np.bincount(step)
        room = _TICK_SPACING * np.log(high / low)
        found: dict[float, int] = {}
        for df in (round(digits * 10**power) for digits in _ROUND for power in range(7)):
            at = float(np.interp(np.log(df), np.log(dfs), logs, left=np.nan, right=np.nan))
            if np.log(low) <= at <= np.log(high) and all(abs(at - other) >= room for other in found):
                found[at] = df
        return {float(f"{np.exp(at):.4g}"): f"{df:,}" for at, df in sorted(found.items())}
