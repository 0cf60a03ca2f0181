import csv

import pytest

from tests.library.making import add
from tfviz.library.records import Judgement
from tfviz.library.store import Library

TEMPLATES = ("3655-55240-0310", "3655-55240-0472", "3655-55240-0262", "3655-55240-0960", "0266-51630-0215")


@pytest.fixture(scope="session")
def sdss(shared):
    return lambda name: next(shared.glob(f"*/sdss/spec-{name}.fits"))


@pytest.fixture(scope="session")
def published(shared):
    """The reference of each trial, by its group, file and quantity."""
    with (shared / "trials" / "cases.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    return lambda group, quantity: {
        shared / "trials" / row["files"]: float(row["reference"])
        for row in rows
        if (row["group"], row["quantity"]) == (group, quantity)
    }


@pytest.fixture(scope="session")
def survey(sdss, tmp_path_factory):
    """Four real quasars and a galaxy, accepted."""
    library = Library(tmp_path_factory.mktemp("survey") / "library.sqlite", create=True)
    for name in TEMPLATES:
        library.judge(add(library, sdss(name), "spectrum", replicates=0), Judgement("accepted"))
    return library
