"""Planets, and the other names of their stars, from the NASA Exoplanet Archive."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from tfviz.io.archives.connection import asking, plain_text
from tfviz.io.archives.listing import Planet
from tfviz.io.archives.names import Candidate, Star, parse_candidate, parse_star
from tfviz.types import Progress

_ARCHIVE = "the Exoplanet Archive"
_CONFIRMED = ("CONFIRMED", "CP", "KP")
_FALSE = ("FALSE POSITIVE", "REFUTED", "FP", "FA")


class _Table(NamedTuple):
    """The columns of one mission's catalogue. Their units are the documented ones."""

    name: str
    label: str
    star: str
    designation: str
    status: str
    period: str
    epoch: str
    depth: str
    duration: str
    error: str  # ends the name of a column's upper error
    extra: tuple[str, ...] = ()
    epoch_zero: float = 0.0
    ppm: float = 1.0  # in one unit of depth


_TABLES = {
    "KIC": _Table(
        name="cumulative",
        label="KOI table",
        star="kepid",
        designation="kepoi_name",
        status="koi_disposition",
        period="koi_period",
        epoch="koi_time0bk",
        depth="koi_depth",
        duration="koi_duration",
        error="_err1",
        extra=("kepler_name",),
        epoch_zero=2454833.0,
    ),
    "EPIC": _Table(
        name="k2pandc",
        label="K2 planets table",
        star="epic_hostname",
        designation="pl_name",
        status="disposition",
        period="pl_orbper",
        epoch="pl_tranmid",
        depth="pl_trandep",
        duration="pl_trandur",
        error="err1",
        extra=("default_flag", "tran_flag"),
        ppm=10000.0,
    ),
    "TIC": _Table(
        name="toi",
        label="TOI table",
        star="tid",
        designation="toi",
        status="tfopwg_disp",
        period="pl_orbper",
        epoch="pl_tranmid",
        depth="pl_trandep",
        duration="pl_trandurh",
        error="err1",
    ),
}


@dataclass(frozen=True)
class Host:
    """One star, in each catalogue that has it."""

    stars: tuple[Star, ...]
    named_planet: str | None = None  # the one that was asked for
    planet_names: Mapping[str, str] = field(default_factory=dict)  # the usual name, by each other


def host_named(name: str, progress: Progress) -> Host | None:
    """The star with that name, or whose planet has it."""
    with asking(_ARCHIVE, progress) as line:
        from astroquery.ipac.nexsci.nasa_exoplanet_archive import conf

        answer = line.session.get(conf.url_aliaslookup + quote(name, safe="")).json()
        if answer["manifest"]["lookup_status"] != "OK":
            return None
        resolved, objects = answer["manifest"]["resolved_name"], answer["system"]["objects"]
        stars, planets = objects["stellar_set"]["stars"], objects.get("planet_set", {}).get("planets", {})
        hosts = [stars[resolved]] if resolved in stars else [one for one in stars.values() if _is_host(one)]
        if resolved in planets and len(hosts) > 1:  # each star of a pair has planets
            hosts = [star for own, star in stars.items() if own == resolved.rpartition(" ")[0]] or hosts
        aliases = (alias for host in hosts for alias in host["alias_set"]["aliases"])
        found = tuple(dict.fromkeys(filter(None, map(parse_star, aliases))))
        names = {
            str(parse_candidate(alias) or alias): plain_text(usual)
            for usual, planet in planets.items()
            for alias in planet["alias_set"]["aliases"]
        }
        return Host(found, plain_text(resolved) if resolved in planets else None, names) if found else None


def _is_host(star: Mapping[str, Any]) -> bool:
    return str(star.get("is_host")) == "True"


def host_of(candidate: Candidate, progress: Progress) -> Host | None:
    catalogue = "KIC" if candidate.catalogue == "KOI" else "TIC"
    table, number = _TABLES[catalogue], candidate.number
    rows = _select(
        table, f"kepoi_name like 'K{number:05}.%'" if catalogue == "KIC" else f"toipfx = {number}", progress
    )
    names = {_designation(table, row): _name(table, row) for row in rows}
    if not rows or (candidate.planet is not None and str(candidate) not in names):
        return None
    return Host((Star(catalogue, int(rows[0][table.star])),), names.get(str(candidate)))


def planets_of(star: Star, host: Host, progress: Progress) -> list[Planet]:
    """Those that transit, with a period and an epoch in the catalogue of the star's mission."""
    table = _TABLES[star.catalogue]
    rows = _select(
        table, f"{table.star} = {repr(str(star)) if star.catalogue == 'EPIC' else star.number}", progress
    )
    planets: dict[str, Planet] = {}
    for row in sorted(rows, key=lambda row: not row.get("default_flag")):  # K2 has a row for each paper
        name = host.planet_names.get(_designation(table, row)) or _name(table, row)
        has_ephemeris = (row[table.period] or 0) > 0 and row[table.epoch]
        if name not in planets and has_ephemeris and row.get("tran_flag") != 0:
            planets[name] = _planet(table, row, name, star, is_named=name == host.named_planet)
    return list(planets.values())


def _planet(table: _Table, row: Mapping[str, Any], name: str, star: Star, *, is_named: bool) -> Planet:
    def positive(column: str, factor: float = 1.0) -> float | None:
        return factor * row[column] if (row[column] or 0) > 0 else None

    status = row[table.status]
    return Planet(
        name=name,
        target=str(star),
        catalogue=table.label,
        status="confirmed" if status in _CONFIRMED else "false positive" if status in _FALSE else "candidate",
        period=row[table.period],
        epoch=round(row[table.epoch] + table.epoch_zero, 7),
        depth=positive(table.depth, table.ppm),
        depth_error=positive(table.depth + table.error, table.ppm),
        duration=positive(table.duration),
        duration_error=positive(table.duration + table.error),
        is_named=is_named,
        period_error=positive(table.period + table.error),
    )


def _designation(table: _Table, row: Mapping[str, Any]) -> str:
    given = plain_text(row[table.designation])
    return str(parse_candidate(f"TOI-{float(given):.2f}" if table.name == "toi" else given) or given)


def _name(table: _Table, row: Mapping[str, Any]) -> str:
    return plain_text(row.get("kepler_name") or _designation(table, row))


def _select(table: _Table, condition: str, progress: Progress) -> list[dict[str, Any]]:
    """A missing value is None."""
    errors = tuple(name + table.error for name in (table.period, table.depth, table.duration))
    numbers = (table.period, table.epoch, table.depth, table.duration, *errors)
    columns = (table.star, table.designation, table.status, *table.extra, *numbers)
    with asking(_ARCHIVE, progress) as line:
        from astroquery.ipac.nexsci.nasa_exoplanet_archive import conf
        from pyvo.dal import TAPService

        service = TAPService(conf.url_tap.rstrip("/"), session=line.session)
        found = service.run_sync(f"select {','.join(columns)} from {table.name} where {condition}").to_table()
        cells = [_finite(found[name]) if name in numbers else found[name].tolist() for name in columns]
        return [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]


def _finite(column: Iterable[Any]) -> list[float | None]:
    return np.ma.masked_invalid(np.ma.asarray(column, dtype=float)).tolist()
