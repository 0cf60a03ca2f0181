"""Public files of many producers, against the axis, flux and errors that they hold."""

import csv

import numpy as np

from tfviz.io import read

# Its reference counts 27 rows of padding, in which the flux, the error and NPTS are all zero.
DOUBTFUL_REFERENCES = {("spectra/hd204172_irs.fits", "y_median")}


def test_each_trial_file_is_read_as_its_reference_says(shared):
    with (shared / "trials" / "cases.tsv").open(encoding="utf-8") as table:
        cases = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
    cases = [case for case in cases if case["group"] == "reading" and case["task"] == "read"]
    facts = {name: facts_of(read(shared / "trials" / name)) for name in {case["files"] for case in cases}}
    wrong = {
        (case["files"], case["quantity"])
        for case in cases
        if not agrees(facts[case["files"]][case["quantity"]], case["reference"], case["tolerance"])
    }
    assert len(cases) > 100 and wrong <= DOUBTFUL_REFERENCES


def facts_of(series):
    sigma = None if series.sigma is None else np.median(series.sigma)
    axis = {"kind": series.kind, "n": len(series), "x_min": series.x[0], "x_max": series.x[-1]}
    return axis | {"y_median": np.median(series.y), "sigma_median": sigma}


def agrees(value, reference, tolerance):
    if value is None or not tolerance:
        return (value or "null") == reference
    return abs(value - float(reference)) <= float(tolerance)
