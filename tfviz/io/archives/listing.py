"""What the archives hold of an object, and which of it to open."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tfviz.errors import InputError

# Best first: each mission's own pipeline, then those that cover the most stars.
_MISSIONS = ("SDSS", "Kepler", "K2", "TESS", "ZTF")
_PIPELINES = ("Kepler", "K2", "SPOC", "TESS-SPOC", "QLP", "EVEREST", "K2SFF")
_RAPID = 100  # seconds: a shorter cadence makes files many times larger, and covers less time


@dataclass(frozen=True)
class Product:
    """One file in an archive."""

    archive: str
    identifier: str  # the archive's own
    url: str
    mission: str
    target: str
    pipeline: str
    part: str  # Q3, C4, S17, or a spectrum's plate-MJD-fibre
    number: int | None = None  # of the quarter, campaign or sector
    cadence: float | None = None  # seconds
    size: int | None = None  # bytes
    offset: float | None = None  # arcseconds from the position asked for
    is_repeat: bool = False  # another product of its dataset holds the same thing, and comes first


@dataclass(frozen=True)
class Planet:
    """A transiting planet or candidate, as a catalogue has it."""

    name: str
    target: str
    catalogue: str
    status: str  # confirmed, candidate or false positive
    period: float  # days
    epoch: float  # BJD
    depth: float | None = None  # ppm
    depth_error: float | None = None
    duration: float | None = None  # hours
    duration_error: float | None = None
    is_named: bool = False  # whether the name asked for is this planet's
    period_error: float | None = None

    @property
    def ephemeris(self) -> dict[str, Any]:
        """As options of the transit task."""
        error = {} if self.period_error is None else {"period_error": self.period_error}
        return {"period": self.period, "epoch": self.epoch, "epoch_system": "BJD"} | error

    def among(self, planets: Sequence["Planet"]) -> dict[str, Any]:
        """Its `ephemeris`, and the transits of the other `planets` of its star to be masked."""
        others = tuple(
            f"{one.period!r}:{one.epoch!r}:{one.duration!r}"
            for one in planets
            if one != self and one.status != "false positive" and 0 < (one.duration or 0) < 24 * one.period
        )
        return self.ephemeris | ({"mask_transit": others} if others else {})


@dataclass(frozen=True)
class Dataset:
    """The products of one target by one pipeline at one cadence, which may be stitched together."""

    mission: str
    target: str
    pipeline: str
    cadence: float | None
    products: tuple[Product, ...]

    @property
    def offset(self) -> float | None:
        return self.products[0].offset

    def summary(self) -> dict[str, str]:
        """A row of a table, for people."""
        size = sum(one.size or 0 for one in self.products)
        row = {"mission": self.mission, "target": self.target, "pipeline": self.pipeline}
        row["cadence"] = "" if self.cadence is None else f"{self.cadence:g} s"
        row |= {"files": str(len(self.products)), "size": f"{size / 1e6:.1f} MB" if size else ""}
        return row | ({} if self.offset is None else {"offset": f"{self.offset:.1f}″"})

    def describe(self, products: Iterable[Product]) -> str:
        cadence = "" if self.cadence is None else f" at {self.cadence:g} s"
        return f"{self.target}, {self.pipeline}{cadence}: {' '.join(one.part for one in products)}."

    def choose(self, parts: Iterable[str | int] | None = None) -> tuple[Product, ...]:
        """`parts` are labels or numbers. By default, every product but the repeats."""
        if parts is None:
            return tuple(one for one in self.products if not one.is_repeat)
        wanted = [parts] if isinstance(parts, str | int) else list(parts)
        for part in wanted or ["at all"]:
            if not any(_is_part(one, part) for one in self.products):
                held = ", ".join(one.part for one in self.products)
                raise InputError(f"{self.target} has no part {part} by {self.pipeline}. It has {held}.")
        return tuple(one for one in self.products if any(_is_part(one, part) for part in wanted))


@dataclass(frozen=True)
class Listing:
    name: str
    date: str  # of the search
    products: tuple[Product, ...]
    planets: tuple[Planet, ...] = ()
    notes: tuple[str, ...] = ()
    is_partial: bool = False  # some archive failed, as the notes say

    @property
    def datasets(self) -> list[Dataset]:
        """Best first."""
        groups = defaultdict(list)
        for one in self.products:
            groups[one.mission, one.target, one.pipeline, one.cadence].append(one)
        return sorted((Dataset(*key, tuple(group)) for key, group in groups.items()), key=self._rank)

    def _rank(self, dataset: Dataset) -> tuple:
        nearest = min(one.offset or 0 for one in self.products if one.target == dataset.target)
        pipeline = _PIPELINES.index(dataset.pipeline) if dataset.pipeline in _PIPELINES else len(_PIPELINES)
        cadence = dataset.cadence or 0
        mission = _MISSIONS.index(dataset.mission)
        return mission, nearest, pipeline, cadence < _RAPID, -len(dataset.products), cadence, dataset.pipeline

    def dataset(
        self, mission: str | None = None, pipeline: str | None = None, cadence: float | None = None
    ) -> Dataset:
        """The best that is as asked. It never guesses between two objects."""
        datasets = self.datasets
        for field, wanted in (("mission", mission), ("pipeline", pipeline), ("cadence", cadence)):
            if wanted is not None:
                held = [_text(getattr(one, field)) for one in datasets]
                datasets = [one for one in datasets if _same(getattr(one, field), wanted)]
                if not datasets:
                    choices = ", ".join(dict.fromkeys(held))
                    raise InputError(f"{self.name} has no such {field} as {_text(wanted)}. It has {choices}.")
        if len(rivals := self.objects_in(datasets[0].mission)) > 1:
            raise InputError(f"{self.name} matches several objects. Name one of {', '.join(rivals)}.")
        return datasets[0]

    def objects_in(self, mission: str) -> list[str]:
        """A name for each of a mission's targets, nearest first."""
        names: dict[str, str] = {}
        for one in self.datasets:
            if one.mission == mission:
                name = one.products[0].part if mission == "SDSS" else one.target
                names.setdefault(
                    one.target, name if one.offset is None else f"{name} ({one.offset:.1f}″ away)"
                )
        return list(names.values())

    def planets_of(self, target: str) -> list[Planet]:
        """By period. First comes the one that was named, and last the false positives."""
        found = (one for one in self.planets if one.target == target)
        return sorted(found, key=lambda one: (not one.is_named, one.status == "false positive", one.period))

    def planet_of(self, target: str) -> Planet | None:
        """The one to fold on, unless the user chooses another."""
        likely = (one for one in self.planets_of(target) if one.is_named or one.status != "false positive")
        if any(one.is_named for one in self.planets):
            likely = (one for one in likely if one.is_named)
        return next(likely, None)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Listing":
        products = tuple(Product(**one) for one in stored["products"])
        planets = tuple(Planet(**one) for one in stored["planets"])
        return cls(
            stored["name"], stored["date"], products, planets, tuple(stored["notes"]), stored["is_partial"]
        )


def _is_part(product: Product, part: str | int) -> bool:
    return _same(product.part, part) or (not product.is_repeat and _same(product.number, part))


def _same(one: object, other: object) -> bool:
    return _text(one).casefold() == _text(other).casefold()


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
