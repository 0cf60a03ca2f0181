"""Damaged files give a sound series or an InputError, and nothing else. FUZZ_ROUNDS sets how many."""

import json
import os
import random
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.files import (
    FLUX,
    SIGMA,
    TIME,
    assert_sound,
    fits_file,
    mission_file,
    primary,
    rows,
    text,
)
from tests.io.formats import test_fits_layouts as layouts
from tests.io.formats import test_light_curves as curves
from tests.io.formats import test_reports as reports
from tests.io.formats import test_spectra as spectra
from tfviz import InputError
from tfviz.io import Upload, read

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "60"))
SHORT = TIME[:8], FLUX[:8], SIGMA[:8]
EVENT = {
    "SN": {"photometry": [{"time": "55000", "magnitude": "15", "band": "B"}] * 2, "ra": [{"value": "1:2:3"}]}
}
SEEDS = {
    "CSV": rows("jd,mag,mag_err,band,flag", *SHORT, "BVBVBVBV", [0] * 8),
    "decimal commas": rows("wave (nm);flux;ivar;order", *SHORT, "11112222", delimiter=";").replace(".", ","),
    "no header": rows("", *SHORT, delimiter=" "),
    "dates": rows("date\tflux", [f"2024-02-0{n}T01:02" for n in range(1, 9)], FLUX[:8], delimiter="\t"),
    "arrays": 'source_id,wave,flux\n1,"[1.5,2,3]","[4,5,6]"\n2,"[1,2]","[4,5]"\n',
    "IPAC": "\\a = 1\n|time  |flux  |\n|double|double|\n 1.5    2.5\n 2.5    3.5\n",
    "ECSV": "# %ECSV 1.0\n# ---\n# datatype:\n# - {name: x, datatype: int64}\n"
    "# - {name: y, datatype: float64}\nx y\n1 2\n2 3\n",
    "EB": rows(
        "bjd phase dtr_flux dtr_err",
        55000 + np.arange(14),
        np.arange(14) * 0.3 % 1,
        FLUX[:14],
        SIGMA[:14],
        delimiter=" ",
    ),
    "forced": rows(
        "jd,filter,forcediffimflux,forcediffimfluxunc,zpdiff", TIME[:8], "gggggrrr", *SHORT[1:], [26] * 8
    ),
    "regressors": rows("", TIME[:30], FLUX[:30], SIGMA[:30], FLUX[30:], SIGMA[30:], "BV" * 15, delimiter=" "),
    "bins": rows(
        "tstart,tstop,rate,err_lo,err_hi,id", TIME[:8], TIME[:8] + 0.1, *SHORT[1:], SIGMA[:8], "12" * 4
    ),
    "fixed width": "jd   mag  seeing site\n"
    + "".join(f"{n}.5  12.{n} {'1.1' * (n % 2):6} La Silla\n" for n in range(9)),
    "QDP": "READ SERR 1 2\n! WT data\n1 1 5 1\n2 1 6 1\nNO NO NO NO\n! PC data\n3 1 4 1\n",
    "nested": json.dumps([{"oid": n, "g": {"mjd": [1, 2], "mag": [3, 4]}} for n in (1, 2)], indent=1),
    **{f"report: {name}": content for name, content in reports.TEXTS.items()},
    "OSC": json.dumps(EVENT, indent=1),
    **{
        name: getattr(curves, name)
        for name in ("SNANA", "SNOOPY", "SALT2", "ASAS", "AAVSO", "ALERTS", "ATLAS")
    },
}
PIECES = [
    *',;\t \n"#<>-.:[]{}@|()\0',
    "",
    "nan",
    "inf",
    "1e999",
    "-1e308",
    "1e-320",
    "0",
    "-1",
    "NULL",
    "é",
    "9" * 40,
]
PIECES += ["null", "[]", "{}", "true", "1,5", "2024-13-45", "flux", "time", "filter", "²", "1_0"]


def damaged(content, generator):
    for _ in range(generator.randint(1, 4)):
        parts = re.findall(generator.choice([r"[\w.+-]+|\W", r".*\n?", r"[\s\S]"]), content) or [""]
        place = generator.randrange(len(parts))
        piece = generator.choice(PIECES)
        change = generator.random()
        if change < 0.1:
            content = "".join(parts[:place])
        elif change < 0.2 and parts[place]:
            content = content.replace(parts[place], piece)
        else:
            parts[place] = generator.choice([piece, piece, parts[place] + piece, generator.choice(parts)])
            content = "".join(parts)
    return content


def check(content, **options):
    try:
        assert_sound(read(Upload("fuzz", content), **options))
    except InputError:
        pass
    except Exception as error:
        error.add_note(f"{options} {content[:3000]!r}")
        raise


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SEEDS)
def test_damaged_text(name):
    assert_sound(read(text(SEEDS[name])))
    generator = random.Random(name)
    choices = [{}] * 6 + [
        {"kind": "spectrum"},
        {"kind": "light_curve"},
        {"brightness": "flux"},
        {"y_column": 3},
    ]
    for _ in range(ROUNDS):
        check(damaged(SEEDS[name], generator).encode(), **generator.choice(choices))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "file",
    [
        spectra.multispec(*list(spectra.DISPERSIONS)[2:6]),
        mission_file("TESS", TIME - 2455000, FLUX),
        fits_file(primary(), *layouts.ORDERS["an image for each arm"]),
    ],
    ids=["multispec", "TESS", "arms"],
)
def test_damaged_fits(file):
    generator = random.Random(0)
    filled = [place for place, byte in enumerate(file.content) if byte not in b" \0"]
    for _ in range(ROUNDS):
        content = bytearray(file.content)
        for place in generator.sample(filled, 3):
            content[place] = generator.choice(b"0123456789 -.'\"=ETF\xff")
        check(bytes(content))


@given(
    st.lists(st.floats(-1e30, 1e30).filter(lambda y: y > -100), min_size=2, max_size=30),
    st.sampled_from([(",", "."), (";", "."), (";", ","), ("\t", "."), ("   ", "."), ("|", ".")]),
)
def test_what_is_written_is_read_exactly(values, style):
    delimiter, mark = style
    x = np.arange(len(values)) + 0.25
    series = read(text(rows(f"x{delimiter}y", x, values, delimiter=delimiter).replace(".", mark)))
    assert (list(series.x), list(series.y)) == (list(x), values)
