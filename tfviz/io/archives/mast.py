"""Light curves from Kepler, K2 and TESS, at MAST."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from string import ascii_lowercase
from typing import Any
from urllib.parse import quote

from tfviz.io.archives.connection import asking, plain_text
from tfviz.io.archives.listing import Product
from tfviz.io.archives.names import MISSIONS, Position, Star, parse_star
from tfviz.types import Progress

RADIUS = 5.0  # arcseconds

_TARGET_NAMES = {"KIC": "kplr{:09}", "EPIC": "ktwo{:09}", "TIC": "{}"}
_PART_LETTERS = {"Kepler": "Q", "K2": "C", "TESS": "S"}
# MAST files a mission's own light curves with its pixels, under either type.
_LIGHT_CURVES = {"project": list(MISSIONS.values()), "dataproduct_type": ["timeseries", "cube"]}
_OBSERVATIONS_AT_ONCE = 200

Row = dict[str, Any]


def of_stars(stars: Iterable[Star], progress: Progress) -> list[Product]:
    names = [_TARGET_NAMES[star.catalogue].format(star.number) for star in stars]
    return _light_curves({"target_name": names}, None, progress)


def near(position: Position, progress: Progress) -> list[Product]:
    from astropy import units
    from astropy.coordinates import SkyCoord

    centre = SkyCoord(*position, unit="deg")
    return _light_curves({"coordinates": centre, "radius": RADIUS * units.arcsec}, position, progress)


def _light_curves(criteria: Row, position: Position | None, progress: Progress) -> list[Product]:
    with asking("MAST", progress) as line:
        from astroquery.mast import MastClass, ObservationsClass, conf

        rows = _rows(line.client(ObservationsClass()).query_criteria_async(**criteria, **_LIGHT_CURVES))
        # A cone also meets the wide footprints of brighter neighbours.
        observations = {
            row["obs_id"]: row for row in rows if _star(row) and (_offset(row, position) or 0) <= RADIUS
        }
        numbers = sorted({str(row["obsid"]) for row in observations.values()})
        files: dict[str, Row] = {}
        for start in range(0, len(numbers), _OBSERVATIONS_AT_ONCE):
            # Observations.get_product_list would keep only the first page.
            asked = {"obsid": ",".join(numbers[start : start + _OBSERVATIONS_AT_ONCE])}
            pages = line.client(MastClass()).service_request_async("Mast.Caom.Products", asked)
            files |= {row["dataURI"]: row for row in _rows(pages)}
        return _told_apart(
            _product(file, observations[file["obs_id"]], conf.server, position)
            for file in files.values()
            if file["obs_id"] in observations and str(file["productFilename"]).lower().endswith("lc.fits")
        )


def _rows(pages: Iterable[Any]) -> Iterator[Row]:
    for page in pages:
        answer = page.json()
        if answer["status"] != "COMPLETE":
            raise ValueError(answer["status"])
        yield from answer["data"]


def _star(observation: Row) -> Star | None:
    """None for a whole frame, or a target that is not in its mission's catalogue."""
    name = str(observation["target_name"])
    return parse_star(f"TIC {name}" if observation["project"] == "TESS" and name.isdecimal() else name)


def _offset(observation: Row, position: Position | None) -> float | None:
    return position and position.arcseconds_to(Position(observation["s_ra"], observation["s_dec"]))


def _product(file: Row, observation: Row, server: str, position: Position | None) -> Product:
    mission, number = observation["project"], observation.get("sequence_number")
    if mission == "Kepler":  # one observation holds every quarter
        quarter = re.search(r"\bQ(\d+)$", file.get("description") or "")
        number = int(quarter[1]) if quarter else None
    number = None if number is None or int(number) < 0 else int(number)
    letter = _PART_LETTERS[mission]
    return Product(
        archive="MAST",
        identifier=file["dataURI"],
        url=f"{server}/api/v0.1/Download/file?uri={quote(file['dataURI'], safe=':/')}",
        mission=mission,
        target=str(_star(observation)),
        pipeline=plain_text(observation.get("provenance_name") or mission),
        part="all" if number is None else f"{letter}{number}",
        number=number,
        cadence=float(round(observation["t_exptime"])) if observation.get("t_exptime") else None,
        size=int(file["size"]) if file.get("size") else None,
        offset=_offset(observation, position),
    )


def _told_apart(products: Iterable[Product]) -> list[Product]:
    """In order of time, with a letter for each file that shares its part.

    Kepler's own are successive months, and K2's the halves of a campaign. Other pipelines' are versions.
    """
    groups = defaultdict(list)
    for one in sorted(products, key=lambda one: (one.number or 0, one.identifier)):
        groups[one.target, one.pipeline, one.cadence, one.part].append(one)
    return [
        replace(
            one,
            part=one.part + ascii_lowercase[index % 26] * (1 + index // 26) * (len(group) > 1),
            is_repeat=index > 0 and one.pipeline not in ("Kepler", "K2"),
        )
        for group in groups.values()
        for index, one in enumerate(group)
    ]
