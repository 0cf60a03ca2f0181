"""What a library holds, as immutable values."""

import functools
import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from tfviz.errors import InputError
from tfviz.types import Floats

GRADES = {1: "unusable", 2: "poor", 3: "good", 4: "excellent"}
LOWEST_ACCEPTED = 3
FLAGS = ("bad redshift", "bad fit", "bad data", "artefact", "contaminated", "peculiar")
_SAME_REDSHIFT = 0.0033  # in 1 + z: 1000 km/s


class Doubt(NamedTuple):
    """An automatic warning."""

    code: str
    text: str


class Profile(NamedTuple):
    """A fit averaged in bins that every template of the same `frame` shares. NaN where it has no data."""

    frame: str
    first: int  # the index of its first bin
    values: Floats
    errors: Floats


@dataclass(frozen=True)
class Identity:
    """What makes two objects the same, whichever folder or machine their files are in."""

    file: str
    checksum: str
    part: Mapping[str, str]  # the target, band or order, of a file that holds several

    @functools.cached_property
    def key(self) -> str:
        return digest([self.file, self.checksum, self.part])


@dataclass(frozen=True)
class Fitted:
    """One fit of an object: enough to list it, and to make it again."""

    uid: str
    version: str  # of tfviz
    analysis: Mapping[str, Any]  # as `Analysis.as_json` gives it, complete and without the folders
    settings: Mapping[str, Any]  # every option, defaults included
    summary: Mapping[str, Any]  # `Result.fit_summary`, with the signal to noise and the phase
    name: str
    kind: str
    object_class: str
    redshift: float | None
    doubts: tuple[Doubt, ...]

    @property
    def changed(self) -> Mapping[str, Any]:
        """The options that were not their defaults. The first version of a row stored no others."""
        return self.analysis.get("changed", self.analysis["options"])

    @property
    def phase(self) -> float | None:
        """Of a supernova's spectrum: rest-frame days from maximum light."""
        return self.summary.get("phase")

    @property
    def members(self) -> tuple[str, ...]:
        """The keys of the objects that a composite combines. Any other fit has none."""
        return tuple(member["key"] for member in self.analysis.get("members", ()))


class Contents(NamedTuple):
    """A fit with the bulky things that go with it."""

    fitted: Fitted
    measured: Mapping[str, Any]  # "parameters" and "notes"
    template: bytes  # a compressed fit
    profile: Profile


@dataclass(frozen=True)
class Judgement:
    """What an inspector says of an object."""

    status: str
    inspector: str = ""
    grade: int | None = None
    object_class: str | None = None  # None keeps the fit's
    flags: tuple[str, ...] = ()
    comment: str = ""

    def __post_init__(self) -> None:
        if self.status not in ("accepted", "rejected"):
            raise InputError(f"A verdict is accepted or rejected, not {self.status!r}.")
        if self.grade is not None and self.grade not in GRADES:
            raise InputError(f"A grade is 1, 2, 3 or 4, not {self.grade!r}.")


@dataclass(frozen=True)
class Verdict:
    uid: str
    time: str  # UTC, ISO 8601
    judgement: Judgement
    automatic: Fitted  # as the inspector was first shown it
    chosen: Fitted  # as they left it
    replaces: tuple[str, ...] = ()  # the same inspector's earlier verdicts
    undone: str | None = None  # when

    @property
    def by(self) -> str:
        return self.judgement.inspector or "someone"

    def is_by(self, inspector: str) -> bool:
        return self.judgement.inspector.casefold() == inspector.casefold()


@dataclass(frozen=True)
class Entry:
    """An object in the library, with its history from the oldest verdict to the newest."""

    number: int
    identity: Identity
    path: str  # where its file was last seen
    automatic: Fitted
    history: tuple[Verdict, ...] = ()

    @property
    def opinions(self) -> tuple[Verdict, ...]:
        """Each inspector's last word."""
        standing = [verdict for verdict in self.history if verdict.undone is None]
        replaced = {uid for verdict in standing for uid in verdict.replaces}
        return tuple(verdict for verdict in standing if verdict.uid not in replaced)

    @property
    def verdict(self) -> Verdict | None:
        """The one in force: the newest that was not undone."""
        return next((verdict for verdict in reversed(self.history) if verdict.undone is None), None)

    @property
    def status(self) -> str:
        return self.verdict.judgement.status if self.verdict else "pending"

    @property
    def fitted(self) -> Fitted:
        return self.verdict.chosen if self.verdict else self.automatic

    @property
    def object_class(self) -> str:
        return (self.verdict.judgement.object_class or "") if self.verdict else self.automatic.object_class

    @property
    def label(self) -> str:
        part = [value for name, value in self.identity.part.items() if (name, value) != ("order", "all")]
        return " ".join([self.identity.file, *part])

    @property
    def place(self) -> tuple[str, str, int]:
        """Its order among equals. Like objects come together, which is quicker to judge and to draw."""
        return self.automatic.analysis["task"], self.label, self.number

    def state_of(self, verdict: Verdict) -> str:
        if verdict.undone is not None:
            return "undone"
        return (
            "in force"
            if verdict is self.verdict
            else "other opinion"
            if verdict in self.opinions
            else "replaced"
        )

    @property
    def disagreements(self) -> tuple[str, ...]:
        """What the inspectors differ on."""
        said = [verdict.judgement for verdict in self.opinions]
        if len(said) < 2:
            return ()
        redshifts = [verdict.chosen.redshift for verdict in self.opinions]
        known = [redshift for redshift in redshifts if redshift is not None]
        differs = {
            "status": len({one.status for one in said}) > 1,
            "grade": len({one.grade for one in said} - {None}) > 1,
            "class": len({class_key(one.object_class) for one in said}) > 1,
            "redshift": bool(known)
            and (len(known) < len(said) or max(known) - min(known) > _SAME_REDSHIFT * (1 + min(known))),
        }
        return tuple(name for name, found in differs.items() if found)


class Failure(NamedTuple):
    """A file that could not be fitted."""

    path: str
    target: str  # with the band, if every band was asked for
    reason: str
    time: str = ""


def part_name(part: Mapping[str, Any]) -> str:
    """The target and the band, as a failure names them."""
    return " ".join(filter(None, map(part.get, ("target", "band"))))


def class_key(object_class: str | None) -> str:
    """Classes are the same whatever their letter case and spacing."""
    return "".join((object_class or "").upper().split())


def is_supernova_class(object_class: str | None) -> bool:
    return class_key(object_class).startswith(("SN", "SLSN", "SUPERNOVA"))


def digest(value: Any, content: bytes = b"") -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode() + content).hexdigest()[:32]
