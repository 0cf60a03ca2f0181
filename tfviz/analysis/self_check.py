"""What the automatic fit says of itself, where points that it held out show it to be of little use."""

from tfviz.series import Series
from tfviz.stats.fit import Fit
from tfviz.stats.held_out import held_out

_SURELY = 2.0  # standard errors
_FAR_ABOVE_ERRORS = 3.0  # the noise over the error bars, at which it is rather the object that varies
_LITTLE_GAIN = 0.3  # of a constant's miss, which a fit that follows a variable object does not leave
_CORRELATED = 0.12  # between neighbours
_JOINING = 0.5  # knots a point, at which a fit does little but join the points
_MANY_DF = 30  # a few precise points may well need a knot each


def self_check(fit: Fit, series: Series) -> str | None:
    """One sentence, with the likely remedy; or None if the fit is of use."""
    if (found := held_out(fit)) is None:
        return None
    constant, lines = found
    is_timed = series.kind == "light_curve" and not series.metadata.is_folded
    is_joining = fit.effective_df > max(_JOINING * len(fit.x), _MANY_DF)
    if is_timed and fit.noise.scale > _FAR_ABOVE_ERRORS and constant.ratio > _LITTLE_GAIN:
        fault = "The light varies faster than it is sampled"
    elif constant.lead < _SURELY:
        fault = "The fit predicts no better than a constant"
    elif (*fit.noise.correlation, 0.0)[0] < _CORRELATED and lines.lead < (
        _SURELY if is_joining else -_SURELY
    ):
        # Under correlated noise, straight lines would win by predicting that.
        fault = "The fit predicts no better than straight lines"
    else:
        return None
    if is_timed:
        is_mixed = series.metadata.band is None and fit.noise.scale > _FAR_ABOVE_ERRORS
        remedy = "if it repeats, fold it" + ("; if bands are mixed, choose one" if is_mixed else "")
    elif constant.lead < _SURELY:
        remedy = "if a signal is expected, check the columns"
    else:
        remedy = "its features are too narrow to smooth, or the errors' column is wrong"
    return f"{fault}: {remedy}."
