"""The description of a comparison: an analysis of each series, and how they are laid together."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from tfviz.analysis.description import Analysis, checked_interval
from tfviz.analysis.pipeline import Pipeline
from tfviz.errors import InputError
from tfviz.io import Upload
from tfviz.objects.registry import default_task
from tfviz.objects.supernova.passbands import wavelength_of
from tfviz.options import build, changed, describe, option
from tfviz.series import Series

MOST_SERIES = 30
TASKS = ("fit", "spectrum", "supernova")  # those that keep the file's own x
REPLICATES = 200  # enough for a standard deviation and one 95th percentile
FEWEST_IN_BAND = 5  # points, for a band to be among "all"


@dataclass(frozen=True)
class CompareOptions:
    reference: int = option(1, "The series, counted from 1, that the others are compared with.", minimum=1)
    below: str = option(
        "auto",
        "What is drawn below the series; by default colours for bands, and otherwise the difference.",
        choices=("auto", "difference", "ratio", "colours"),
    )
    frame: str = option(
        "observed",
        "Compare as observed, or in each object's rest frame; a supernova's days then count from its peak.",
        choices=("observed", "rest"),
    )
    scale: bool = option(False, "Bring each series to the reference's mean level.")
    scale_over: tuple[float, ...] = option((), "Scale them, by the mean between these two x.")
    offset: bool = option(False, "Draw the series one above another.")
    sort: str = option(
        "auto",
        "What orders and colours the series; by default the first of these that all of them have.",
        choices=("auto", "phase", "date", "wavelength", "given"),
    )
    gamma_factor: float = option(
        1.0, "Multiply every series' γ.", label="γ factor", minimum=1e-6, maximum=1e6
    )
    own_factors: tuple[float, ...] = option(
        (), "Multiply the γ of one series: a number for each, in order.", minimum=1e-6, maximum=1e6
    )

    def __post_init__(self) -> None:
        if self.scale_over:
            checked_interval("scale_over", self.scale_over)


@dataclass(frozen=True)
class Plan:
    analyses: tuple[Analysis, ...]
    options: CompareOptions = field(default_factory=CompareOptions)

    def __post_init__(self) -> None:
        count, options = len(self.analyses), self.options
        if not 2 <= count <= MOST_SERIES:
            raise InputError(
                f"A comparison takes from 2 to {MOST_SERIES} series, not {count}: give files, or bands."
            )
        if options.reference > count:
            raise InputError(f"reference is {options.reference}, but there are {count} series.")
        if len(options.own_factors) not in (0, count):
            raise InputError(f"own_factors needs a number for each of the {count} series.")
        if others := sorted({one.task for one in self.analyses} - set(TASKS)):
            raise InputError(f"A comparison's task is one of {', '.join(TASKS)}, not {others[0]!r}.")

    @classmethod
    def of(
        cls, sources: Sequence[Any], task: str | None = None, *, band: Any = None, **options: Any
    ) -> "Plan":
        """One series for each source and band. A source may be an `Analysis`, with its own options."""
        own, shared = _split(options)
        bands = [band] if band is None or isinstance(band, str) else list(band) or [None]
        analyses = [one for source in sources for one in _analyses(source, task, bands, shared)]
        return cls(tuple(analyses), build(CompareOptions, own))

    def with_options(self, **options: Any) -> "Plan":
        """Change options of the comparison, or of every analysis."""
        own, shared = _split(options)
        analyses = tuple(one.with_options(**shared) for one in self.analyses) if shared else self.analyses
        return Plan(analyses, build(CompareOptions, changed(self.options) | own))

    @property
    def factors(self) -> list[float]:
        """By how much each series' gamma is multiplied."""
        return [
            self.options.gamma_factor * one for one in self.options.own_factors or [1] * len(self.analyses)
        ]


def _split(options: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    names = {one.name for one in describe(CompareOptions)}
    own = {name: value for name, value in options.items() if name in names}
    return own, {name: value for name, value in options.items() if name not in names}


def _analyses(source: Any, task: str | None, bands: list[Any], options: dict[str, Any]) -> list[Analysis]:
    if isinstance(source, Analysis):
        analysis = source.with_options(**options)
    else:
        reading = {one.name for one in Analysis.of(source).options_described()} & options.keys()
        analysis = Analysis.of(source, **{name: options[name] for name in reading})
        if task is None:
            suggested = default_task(Pipeline().read(analysis))
            task = "spectrum" if suggested == "lines" else suggested
        analysis = replace(analysis, task=task).with_options(**{"replicates": REPLICATES} | options)
    if bands == ["all"]:
        bands = bands_of(Pipeline().read(analysis.with_options(band=None)))
    return [analysis if band is None else analysis.with_options(band=band) for band in bands]


def bands_of(series: Series) -> list[Any]:
    """The file's bands that have enough points, from blue to red."""
    others, own = series.other_bands.bands, series.metadata.band
    offered = series.report.choices.get("band", ())
    names = [name for name in offered if name == own or (others == name).sum() >= FEWEST_IN_BAND]
    return sorted(names, key=lambda name: wavelength_of(name) or float("inf")) or [None]


def listed(sources: Sequence[Any]) -> Sequence[Any]:
    """Several arguments, or one list of them."""
    is_list = (
        len(sources) == 1 and isinstance(sources[0], list | tuple) and not isinstance(sources[0], Upload)
    )
    return sources[0] if is_list else sources
