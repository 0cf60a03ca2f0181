"""Spectra from SDSS, BOSS and eBOSS, as they stand in Data Release 17."""

import csv
import re

from tfviz.io.archives.connection import asking
from tfviz.io.archives.listing import Product
from tfviz.io.archives.names import Fibre, Position
from tfviz.types import Progress

RELEASE = 17
RADIUS = 3.0  # arcseconds

_SAME_OBJECT = 1.0  # arcseconds between two spectra
_COLUMNS = ("plate", "mjd", "fiberID", "run2d", "ra", "dec", "sciencePrimary")
_SELECT = "SELECT " + ", ".join(f"s.{name}" for name in _COLUMNS) + " FROM SpecObjAll AS s"


def of_fibre(fibre: Fibre, progress: Progress) -> list[Product]:
    wanted = f"WHERE s.plate = {fibre.plate} AND s.mjd = {fibre.mjd} AND s.fiberID = {fibre.fibre}"
    return _spectra(wanted, None, progress)


def near(position: Position, progress: Progress) -> list[Product]:
    cone = f"dbo.fGetNearbySpecObjAllEq({position.ra:.7f}, {position.dec:.7f}, {RADIUS / 60:g})"
    return _spectra(f"JOIN {cone} AS n ON n.specObjID = s.specObjID", position, progress)


def _spectra(condition: str, position: Position | None, progress: Progress) -> list[Product]:
    with asking("SDSS", progress) as line:
        from astroquery.sdss import SDSSClass, conf

        client = line.client(SDSSClass())
        answer = client.query_sql_async(f"{_SELECT} {condition}", data_release=RELEASE, cache=False)
        table = csv.DictReader(text for text in answer.text.splitlines() if text.strip()[:1] not in ("", "#"))
        if not set(_COLUMNS) <= set(table.fieldnames or ()):
            raise ValueError("not the table asked for")
        products, objects = [], list[Position]()
        for row in sorted(table, key=lambda row: (-int(row["sciencePrimary"]), -int(row["mjd"]))):
            place = Position(float(row["ra"]), float(row["dec"]))
            earlier = next((one for one in objects if one.arcseconds_to(place) < _SAME_OBJECT), None)
            objects += [] if earlier else [place]
            fibre = Fibre(int(row["plate"]), int(row["mjd"]), int(row["fiberID"]))
            path = _path(fibre, row["run2d"].strip())
            products.append(
                Product(
                    archive="SDSS",
                    identifier=path,
                    url=f"{conf.sas_baseurl}/{path}",
                    mission="SDSS",
                    target=_designation(earlier or place),
                    pipeline=f"DR{RELEASE}",
                    part=str(fibre),
                    offset=position and position.arcseconds_to(earlier or place),
                    is_repeat=earlier is not None,
                )
            )
        return products


def _path(fibre: Fibre, reduction: str) -> str:
    """Of the "lite" file, which leaves out the single exposures."""
    if not re.fullmatch(r"\w+", reduction, re.ASCII):
        raise ValueError("not the name of a reduction")
    survey = "sdss" if reduction.isdecimal() else "eboss"
    return f"dr{RELEASE}/{survey}/spectro/redux/{reduction}/spectra/lite/{fibre.plate:04}/spec-{fibre}.fits"


def _designation(place: Position) -> str:
    """The survey truncates its names, and does not round them."""
    ra, dec = int(place.ra * 24_000), int(abs(place.dec) * 36_000)
    hours = f"{ra // 360_000:02}{ra // 6_000 % 60:02}{ra % 6_000 / 100:05.2f}"
    degrees = f"{dec // 36_000:02}{dec // 600 % 60:02}{dec % 600 / 10:04.1f}"
    return f"SDSS J{hours}{'-' if place.dec < 0 else '+'}{degrees}"
