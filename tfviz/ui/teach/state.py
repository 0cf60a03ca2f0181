"""Everything that decides what a lesson shows, and its form in a link."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tfviz.errors import InputError
from tfviz.options import Option, checked, describe, option, unknown_option

MOST_REPLICATES = 200
ONE_WIDTH = ("spline", "gp", "loess", "savgol")  # the rivals that do not adapt


@dataclass(frozen=True)
class State:
    """The names of these fields are in links that people keep."""

    gamma: float | None = option(
        None,
        "The price of bending: a larger γ gives a smoother fit.",
        label="Smoothing γ",
        minimum=1e-12,
        maximum=1e18,
    )
    phi: float | None = option(
        None,
        "1 is plain trend filtering; 0 is least squares on the same knots.",
        label="Relaxation φ",
        minimum=0,
        maximum=1,
    )
    replicates: int = option(
        MOST_REPLICATES, "How many imitation data sets are fitted.", minimum=2, maximum=MOST_REPLICATES
    )
    k: int = option(
        2,
        "The degree of the pieces: 0 steps, 1 lines, 2 parabolas, 3 cubics.",
        label="Degree k",
        choices=(0, 1, 2, 3),
    )
    signal: str = option("flare", "The true curve under the noise.", choices=("flare", "chirp", "wave"))
    rival: str = option("spline", "The smoother drawn beside trend filtering.", choices=ONE_WIDTH)
    tuned_by: str = option(
        "data",
        "Each smoother picks its setting from the data, as in practice, or by its distance from the truth.",
        choices=("data", "truth"),
    )
    noise: float = option(
        0.1, "The standard deviation of each point's error.", label="Noise σ", minimum=0.02, maximum=0.5
    )
    points: int = option(300, "The sample size.", minimum=50, maximum=1000)
    seed: int = option(0, "Which draw of the noise.", minimum=0, maximum=2**31 - 1)


OPTIONS = {one.name: one for one in describe(State)}


def checked_values(values: Mapping[str, Any]) -> dict[str, Any]:
    for name in values:
        if name not in OPTIONS:
            raise unknown_option(name, list(OPTIONS))
    return {name: checked(OPTIONS[name], value) for name, value in values.items()}


def from_link(arguments: Mapping[str, str]) -> dict[str, Any]:
    """The values that a link sets. Its other arguments, such as the token, belong to others."""
    known = {name: text for name, text in arguments.items() if name in OPTIONS}
    return checked_values({name: _parsed(OPTIONS[name], text) for name, text in known.items()})


def to_link(state: State, names: tuple[str, ...]) -> dict[str, str]:
    """Defaults are written too, so that a link outlives a change to them."""
    values = {name: getattr(state, name) for name in (*names, "seed")}
    return {name: "auto" if value is None else str(value) for name, value in values.items()}


def _parsed(one: Option, text: str) -> Any:
    try:
        return None if text == "auto" and one.default is None else one.type(text)
    except ValueError:
        wanted = "a whole number" if one.type is int else "a number"
        raise InputError(f"{one.name} must be {wanted}, not {text[:40]!r}.") from None
