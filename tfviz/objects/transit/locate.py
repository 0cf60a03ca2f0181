"""A first estimate of a transit and of its siblings, from whatever was typed."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tfviz.errors import InputError
from tfviz.objects.light_curve.detrend import Trend, divided, find_trend, find_waves, is_continuous
from tfviz.objects.light_curve.events import during, scan_fold, weighted
from tfviz.objects.light_curve.fold import FEWEST_POINTS, rounding_of
from tfviz.objects.light_curve.occultation import Dip
from tfviz.objects.light_curve.search import dips
from tfviz.objects.light_curve.search.compare import MOST_SIGNALS, signals
from tfviz.objects.light_curve.search.explanation import Explanation, Scope, are_related
from tfviz.objects.light_curve.search.survey import Survey, extended, glance, survey
from tfviz.objects.light_curve.timing.epochs import convert_epoch
from tfviz.objects.light_curve.timing.periodograms import SOLAR_DURATION, Periodogram
from tfviz.objects.transit.fold import HOURS, Sighting, TransitOptions
from tfviz.series import Series
from tfviz.types import Bools, Progress

SIBLINGS = Scope(effort=0.1, seeks_waves=False)  # a quick look, for whatever may fall on the transits
TWINS = 0.5  # a second dip at least this share of the first, half a cycle later, is the same planet's


class Located(NamedTuple):
    whole: Series  # with the siblings masked
    transit: Explanation  # with one dip. Without a period, the dip's own only keeps other events away
    reason: str | None  # why the best dip is no transit
    epoch: float | None  # the typed one, on the data's own clock
    waves: tuple[float, ...]  # periods of the star's own quick changes, which outshone the transit
    siblings: tuple[Dip, ...]
    planets: tuple[Sighting, ...]
    periodograms: tuple[Periodogram, ...]
    notes: tuple[str, ...]


def trend_of(
    whole: Series,
    options: TransitOptions,
    event_length: float,
    waves: tuple[float, ...],
    ignore: Bools | None = None,
    like: Trend | None = None,
) -> Trend:
    if not options.detrend:
        return Trend(np.ones(len(whole)), np.inf)
    wave = find_waves(whole, waves, ignore)
    settings: dict[str, Any] = {"event_length": event_length, "timescale": options.trend_timescale}
    trend = find_trend(divided(whole, wave), ignore=ignore, like=like, **settings)
    return replace(trend, values=trend.values * wave)


def locate(whole: Series, options: TransitOptions, exposure: float, progress: Progress) -> Located:
    """The planet that was asked for, with every other that is named or can be found masked."""
    span, length = float(np.ptp(whole.x)), max(0.2, SOLAR_DURATION * (options.period or 1) ** (1 / 3))

    @functools.cache
    def flat() -> Series:
        quick = replace(options, trend_timescale=options.trend_timescale or 3 * length)
        return divided(whole, trend_of(whole, quick, length, ()).values)

    named = [_catalogued(whole, text, exposure) for text in options.mask_transit]
    named += [
        dips.near_period(weighted(flat()), one, rounding_of(one), exposure) for one in options.mask_period
    ]
    scope, epoch, notes = _scope(whole, options, flat)
    seeks_others = (options.find_other_planets or options.planet > 1) and is_continuous(whole)
    is_free = not (scope.period or scope.shortest or scope.longest)

    def search(others: list[Dip], then: Scope | None = None) -> tuple[Survey, list[Explanation]]:
        found = survey(
            _without(whole, others),
            exposure,
            scope,
            lambda one: bool(one.dips),
            progress,
            then,
            MOST_SIGNALS * bool(then),
        )
        return found, _planets(found, whole, exposure, flat, is_typed=bool(scope.period))

    blind = replace(SIBLINGS, detrend=options.detrend)
    found, planets = search(named, blind if seeks_others and is_free else None)
    own = _chosen(planets, options)
    if planets and seeks_others and not is_free:
        part = glance(_without(whole, named, planets if own else ()))
        rest = Survey(tuple(signals(part, exposure, blind)), float(np.ptp(part.x)))
        asked = own or Explanation("transit", period=scope.period)
        others = [
            one for one in _planets(rest, whole, exposure, flat, planets) if not _are_one(one, asked, span)
        ]
        if any(one.period for one in others):  # the dips that were found first may have been theirs
            found, planets = search(named + [one.dips[0] for one in others])
            own = _chosen(planets, options)
        planets += others

    first = next((one for one in found.winners if one.dips), None)
    compared = found.comparison_of(first)
    reason = None if own else found.refusal("transit", scope)
    if own is None:  # something must be folded, to show that it is no transit
        period = scope.period or 4 * span
        box = dips.at_period(compared.data, period, exposure, scope.epoch, is_exact=True)
        own, planets = compared.best_of("transit") or Explanation("nothing", dips=(box,)), []
    others = [one for one in planets if one is not own]
    is_own = during(whole.x, own.dips[0])
    # A named planet that lies on this one's transits is this one.
    named = [dip for dip in named if during(whole.x[is_own], dip).sum() < 0.7 * is_own.sum() or reason]
    waves = found.waves_before(first)[:2] * (options.detrend and not scope.period)
    notes += tuple(f"The star's own wave, every {period:.5g} d, went into the trend." for period in waves)
    sightings = tuple(
        Sighting(one.period, one.dips[0].centre, one.dips[0].depth, one is own) for one in planets
    )
    notes += tuple(f"Other transits, every {dip.period:.6g} d, are masked." for dip in named)
    for number, one in enumerate(sightings, 1):
        if not one.is_measured:
            notes += (f"{f'Candidate {number}' if is_free else 'Another candidate'} is masked: {one}.",)
    siblings = (*named, *(one.dips[0] for one in others))
    masked = _without(whole, named, others)
    return Located(masked, own, reason, epoch, waves, siblings, sightings, compared.periodograms, notes)


def _planets(
    found: Survey,
    whole: Series,
    exposure: float,
    flat: Callable[[], Series],
    known: Sequence[Explanation] = (),
    *,
    is_typed: bool = False,
) -> list[Explanation]:
    """The dips that won, one claim to a planet, carried over to all the data but those of `known` planets."""
    planets, span = list[Explanation](), float(np.ptp(whole.x))
    for turn, claim in enumerate(found.winners):
        if claim.kind == "single dip":
            planets.append(replace(claim, dips=(replace(claim.dips[0], period=4 * span),)))
        elif claim.dips and not any(
            _are_one(claim, other, found.span) for other in found.winners[:turn] if other.dips
        ):
            dip, last = claim.dips[0], claim.dips[-1]
            is_opposite = abs((last.centre - dip.centre) / dip.period % 1 - 0.5) < 0.01
            if is_opposite and last.depth > TWINS * dip.depth and not is_typed:
                dip = replace(dip, period=dip.period / 2)
            claim = replace(claim, period=dip.period, dips=(dip,))
            if found.span < 0.99 * span and claim.is_established:
                clear = _without(flat(), [], [*known, *planets])
                claim, data = extended(claim, found.span, clear), weighted(clear)
                if not (known or planets) and dips.wandering(data.x, data, claim):
                    again = next(signals(whole, exposure, Scope(period=claim.period, seeks_waves=False))).best
                    claim = again if again.lateness else claim
            planets.append(claim)
    return [replace(one, dips=(replace(one.dips[0], exposure=exposure),)) for one in planets]


def _are_one(one: Explanation, other: Explanation, span: float) -> bool:
    """A planet's occultation, and whatever else it leaves behind, keep step with its period."""
    return bool(one.period and other.period and are_related(one.period, other.period, span))


def _chosen(planets: list[Explanation], options: TransitOptions) -> Explanation | None:
    """Those whose period is sure are counted first, and `planets` is put in that order."""
    planets.sort(key=lambda one: not one.is_established)
    if options.period:
        return next((one for one in planets if one.period), None)
    if 0 < len(planets) < options.planet:
        raise InputError(f"There is no planet {options.planet}: the search finds {len(planets)}.")
    return planets[options.planet - 1] if planets else None


def _scope(
    whole: Series, options: TransitOptions, flat: Callable[[], Series]
) -> tuple[Scope, float | None, tuple[str, ...]]:
    """Where to look; and the typed epoch on the data's clock, with a note on its reading."""
    scope, period, epoch = options.scope, options.period, options.epoch
    notes: tuple[str, ...] = ()

    def evidence(time: float) -> float:
        data, cycle = weighted(flat()), period or 1e5
        return scan_fold(data, cycle, dips.trial_widths(data, period or 1.0, 0.0), time)[1]

    if epoch is not None:
        epoch, notes = convert_epoch(whole, epoch, options.epoch_system, evidence)
    if period is None:
        return scope, epoch, notes
    slack = SOLAR_DURATION * period ** (1 / 3) / 4  # a slide that would neither blur a transit nor lose it
    is_exact = scope.reach * np.ptp(whole.x) / period < slack or period > np.ptp(whole.x)
    scope = replace(scope, reach=0.0 if is_exact else scope.reach, seeks_waves=False)
    if (
        epoch is not None
        and scope.reach == 0
        and options.reach * np.abs(whole.x - epoch).max() / period < 2 * slack
    ):
        # The typed epoch may be years from the data; the same transit within them keeps more digits.
        scope = replace(scope, epoch=epoch + period * round((float(np.median(whole.x)) - epoch) / period))
    return scope, epoch, notes


def _catalogued(whole: Series, text: str, exposure: float) -> Dip:
    try:
        period, epoch, hours = map(float, text.split(":"))
    except ValueError:
        period = hours = 0.0
    if not 0 < hours / HOURS < period < np.inf:
        raise InputError(
            f"A transit to mask is its period, epoch and hours, as in 11.907:2456817.27:3.8, not {text!r}."
        )
    centre = convert_epoch(whole, epoch, "auto", lambda _: 0.0)[0]
    return Dip(centre, 1.2 * hours / HOURS, 0.0, period=period, exposure=exposure)


def _without(series: Series, named: list[Dip], found: Sequence[Explanation] = ()) -> Series:
    for time, dip in [(series.x, dip) for dip in named] + [
        (one.on_time(series.x), one.dips[0]) for one in found
    ]:
        series = series.with_masked(during(time, dip, 1.2))
    if len(series.usable()) < FEWEST_POINTS:
        raise InputError("Masking the other planets leaves too few points.")
    return series
