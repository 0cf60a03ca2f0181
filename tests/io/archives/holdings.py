"""What the mock archives hold: real files, in rows that are made up after the recorded answers' pattern."""

import csv
import json
import sqlite3

from astropy.io import ascii as text_tables

KEPLER_90 = {3: "2009350155506", 4: "2010009091648", 5: "2010174085026"}
KEPLER_10 = "paper/kepler10/kepler10_q3_long.fits"
TESS = "tess/hlsp_tess-spoc_tess_phot_0000000280773136-s0037_tess_v1_lc.fits"
GALAXY, QUASAR = "sdss/spec-0266-51602-0107.fits", "sdss/spec-4055-55359-0010.fits"
PLACES = {"kplr011442793": (284.4335, 49.3052), "900": (50.0, -30.0), "901": (50.0, -30.001)}


def observations():
    """Each of MAST's observations, with its files: (name, description, what is served for it)."""

    def one(project, target, pipeline, number, exposure, *files):
        ra, dec = PLACES.get(target, (0.0, 0.0))
        row = {
            "project": project,
            "target_name": target,
            "provenance_name": pipeline,
            "s_ra": ra,
            "s_dec": dec,
        }
        row |= {"sequence_number": number, "t_exptime": exposure, "dataproduct_type": "timeseries"}
        return row | {"obs_id": f"{target}-{pipeline}-{number}-{exposure}"}, files

    def sector(target, pipeline, number, exposure, *endings):
        names = (f"tess-{pipeline}-{target}-s{number:04}-{exposure}{end}" for end in endings or ["_lc.fits"])
        return one(
            "TESS", target, pipeline, number, exposure, *((name, "Light curves", TESS) for name in names)
        )

    long, short = "Lightcurve Long Cadence (CLC) - Q", "Lightcurve Short Cadence (CSC) - Q"
    names = {number: f"kplr011442793-{time}_llc.fits" for number, time in KEPLER_90.items()}
    quarters = [(name, f"{long}{number}", f"kepler/{name}") for number, name in reversed(names.items())]
    pixels = ("kplr011442793-2009350155506_lpd-targ.fits.gz", "Target Pixel Long Cadence (TPL) - Q3", None)
    months = [(f"kplr011442793-201{month}_slc.fits", f"{short}6", None) for month in range(4)]
    listed = [
        one("Kepler", "kplr011442793", "Kepler", None, 60, *months),
        one("Kepler", "kplr011442793", "Kepler", None, 1800, pixels, *quarters),
        one(
            "Kepler", "kplr011904151", "Kepler", None, 1800, ("kplr011904151_llc.fits", f"{long}3", KEPLER_10)
        ),
        one("Kepler", "kplr010601284", "Kepler", None, 1800, ("kplr010601284_llc.fits", f"{long}1", None)),
        one("K2", "ktwo201367065", "EVEREST", 1, 1800, ("hlsp_everest_201367065_lc.fits", "FITS", None)),
        one("K2", "ktwo201367065", "K2", 1, 1800, ("ktwo201367065-c01_llc.fits", "Lightcurve", None)),
        *(sector("92226327", "QLP", number, 1800) for number in (3, 4, 5)),
        sector("92226327", "SPOC", 30, 20, "_fast-lc.fits"),
        *(sector("92226327", "SPOC", number, 120, "_lc.fits", "_tp.fits", "_dvt.fits") for number in (30, 3)),
        sector("92226327", "TASOC", 3, 1800, "-cbv_lc.fits", "-ens_lc.fits"),
        sector("270577175", "SPOC", 5, 120),
        sector("417676622", "SPOC", 14, 120),
        sector("900", "QLP", 1, 1800),
        sector("901", "SPOC", 1, 120),
        sector("666", "../../<b>up\x1b", 1, 120, "/../../../escaped_lc.fits"),
    ]
    return [(row | {"obsid": number}, files) for number, (row, files) in enumerate(listed, 1000)]


def aliases(recorded):
    """Answers of the alias service, by the name asked for."""

    def system(host, others, planets, asked):
        star = {"is_host": "True", "alias_set": {"aliases": [host, *others]}}
        planets = {name: {"alias_set": {"aliases": [name, other]}} for name, other in planets.items()}
        objects = {"stellar_set": {"stars": {host: star}}, "planet_set": {"planets": planets}}
        return {"manifest": {"lookup_status": "OK", "resolved_name": asked}, "system": {"objects": objects}}

    systems = {
        "Kepler-90": (
            ["KIC 11442793", "TIC 417676622"],
            {"Kepler-90 g": "KOI-351.02", "Kepler-90 h": "KOI-351.01"},
        ),
        "Kepler-10": (["KIC 11904151"], {"Kepler-10 b": "KOI-72.01"}),
        "LHS 1140": (["TIC 92226327"], {"LHS 1140 b": "TOI-256.01"}),
    }
    made = {name: system(host, *its, name) for host, its in systems.items() for name in (host, *its[1])}
    return made | {"bet Pic b": json.loads((recorded / "exoplanet_archive_aliases.json").read_bytes())}


def database(recorded):
    """Catalogues that run the queries as SQL. Those recorded keep every column, under its real name."""
    base = sqlite3.connect(":memory:", check_same_thread=False)

    def create(name, rows):
        columns = list(rows[0])
        base.execute(f"create table {name} ({','.join(f'[{one}] numeric' for one in columns)})")
        values = [[row.get(one) for one in columns] for row in rows]
        base.executemany(f"insert into {name} values ({','.join('?' * len(columns))})", values)

    def recorded_rows(name):
        table = text_tables.read(recorded / f"exoplanet_archive_{name}.txt", format="ipac", guess=False)
        cells = zip(*(column.tolist() for column in table.columns.values()), strict=True)
        return rows_of(" ".join(table.colnames), *cells)

    kois = rows_of(
        "kepid kepoi_name kepler_name koi_disposition koi_period koi_time0bk koi_depth koi_duration",
        (11442793, "K00351.01", "Kepler-90 h", "CONFIRMED", 331.5972732, 140.49631, 8322, 14.40),
        (11442793, "K00351.02", "Kepler-90 g", "CONFIRMED", 210.6013843, 147.0364, 4159, 11.99),
        (11442793, "K00351.09", None, "FALSE POSITIVE", 1.5, 133.0, None, None),
        (11904151, "K00072.01", "Kepler-10 b", "CONFIRMED", 0.837491225, 131.574858, 190.4, 1.796),
    )
    create("cumulative", recorded_rows("cumulative") + kois)
    create("toi", recorded_rows("toi"))
    k2 = rows_of(
        "epic_hostname pl_name disposition default_flag pl_orbper pl_tranmid pl_trandep pl_trandeperr1 "
        "pl_trandur pl_trandurerr1 pl_orbpererr1 tran_flag",
        ("EPIC 201367065", "K2-3 b", "CONFIRMED", 0, 10.05, 2456813.42, None, None, None, None, None, 1),
        ("EPIC 201367065", "K2-3 b", "CONFIRMED", 1, 10.0546, 2456813.418, 0.125, 0.005, 2.5, 0.1, 1e-5, 1),
        ("EPIC 201367065", "K2-3 c", "CONFIRMED", 1, 24.6467, None, None, None, None, None, None, 1),
        (
            "EPIC 201367065",
            "K2-3 z",
            "CONFIRMED",
            1,
            3.3,
            2456814.0,
            None,
            None,
            None,
            None,
            0.1,
            0,
        ),  # made up
    )
    create("k2pandc", k2)
    spectra = rows_of(
        "plate mjd fiberID run2d ra dec sciencePrimary",
        (266, 51630, 100, "26", 146.49055, -0.36932, 0),
        (266, 51602, 107, "26", 146.49052, -0.36931044, 1),
        (4055, 55359, 10, "v5_13_2", 237.79181, 2.05698, 1),
    )
    real = csv.DictReader((recorded / "skyserver_match.txt").read_text().splitlines()[1:])
    create("SpecObjAll", [row | {"sciencePrimary": 1} for row in real] + spectra)
    base.execute("update SpecObjAll set specobjid = rowid")
    return base


def rows_of(names, *rows):
    return [dict(zip(names.split(), row, strict=True)) for row in rows]
