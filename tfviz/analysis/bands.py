"""One analysis, run in every band of its file."""

from tfviz.analysis.description import Analysis
from tfviz.analysis.pipeline import Pipeline
from tfviz.analysis.result import Result
from tfviz.errors import InputError
from tfviz.options import Owner
from tfviz.types import Progress, no_progress


def across_bands(analysis: Analysis) -> Analysis:
    """The analysis without what belongs to one band. A range of times suits them all."""
    return analysis.without(Owner.BAND).with_options(band=None, x_range=analysis.x_range)


def measure_bands(analysis: Analysis, progress: Progress = no_progress) -> dict[str, Result | str]:
    """Each band's result, or the reason that it has none. Every band is tuned afresh, and is not masked."""
    analysis = across_bands(analysis)
    series = Pipeline().read(analysis)
    bands = series.report.choices.get("band", ())
    results: dict[str, Result | str] = {}
    for index, band in enumerate(bands or [None]):

        def report(stage: str, fraction: float, done: int = index) -> None:
            progress("Measuring bands", done / max(len(bands), 1))

        name = band or series.metadata.band or "unnamed"
        try:
            results[name] = Pipeline().run(analysis.with_options(band=band), report)
        except InputError as error:
            results[name] = str(error)
    return results
