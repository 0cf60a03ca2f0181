"""The ways to overrule what a reader guesses."""

from dataclasses import dataclass

from tfviz.options import Owner, option

KINDS = ("spectrum", "light_curve", "series")
ERROR_KINDS = ("sigma", "variance", "inverse_variance", "relative")
MASKS = ("default", "strict", "none")


@dataclass(frozen=True)
class ReadOptions:
    """None is "guess"."""

    x_column: str | None = option(
        None, "The column of wavelength, time or phase: a name, or a number from 1.", chooses=Owner.BAND
    )
    y_column: str | None = option(
        None, "The column of flux or magnitude: a name, or a number from 1.", chooses=Owner.TUNING
    )
    error_column: str | None = option(
        None, 'The column of errors, or "none" to read without them.', chooses=Owner.TUNING
    )
    error_kind: str | None = option(
        None,
        "What the error column holds; weights are inverse variances.",
        choices=ERROR_KINDS,
        chooses=Owner.TUNING,
    )
    flag_column: str | None = option(
        None, 'The column that marks bad points, or "none" to keep them all.', chooses=Owner.TUNING
    )
    target_column: str | None = option(
        None, 'The column that tells objects apart, or "none" to read every row as one.', chooses=Owner.OBJECT
    )
    kind: str | None = option(None, "What the data are.", choices=KINDS, chooses=Owner.BAND)
    band: str | None = option(
        None, "The band to read, where there are several.", owner=Owner.OBJECT, chooses=Owner.BAND
    )
    target: str | None = option(
        None, "The object to read, where there are several.", owner=Owner.OBJECT, chooses=Owner.OBJECT
    )
    order: str | None = option(
        None,
        'The echelle order, arm or aperture to read, or "all" to merge them.',
        owner=Owner.OBJECT,
        chooses=Owner.BAND,
    )
    x_unit: str | None = option(
        None,
        "The unit that x has in the file, such as nm, um, Hz, keV, log(Angstrom), d, s or phase.",
        chooses=Owner.BAND,
    )
    y_unit: str | None = option(None, "The unit that y has in the file.", chooses=Owner.TUNING)
    redshift: float | None = option(
        None, "The redshift, in place of the file's.", minimum=-0.1, maximum=30, owner=Owner.OBJECT
    )
    phase: float | None = option(
        None, "For a supernova's spectrum, the rest-frame days from maximum light.", owner=Owner.OBJECT
    )
    brightness: str | None = option(
        None, "Whether y is a flux or a magnitude.", choices=("flux", "magnitude"), chooses=Owner.TUNING
    )
    time_system: str | None = option(
        None, "What the times count from: JD, MJD, HJD, BJD, BKJD, BTJD, or an offset such as HJD-2450000."
    )
    exposure: float | None = option(
        None, "The length of one exposure, in seconds.", label="Exposure (s)", minimum=0
    )
    medium: str | None = option(
        None, "Whether the file's wavelengths are in air or vacuum.", choices=("air", "vacuum")
    )
    quality_mask: str | None = option(
        None,
        "Which flagged points to leave out: those known to be bad, all of them, or none.",
        choices=MASKS,
        chooses=Owner.TUNING,
    )
    stitch: str | None = option(
        None,
        "How several files are joined: brought to one level by their medians, or as they are.",
        choices=("median", "as_is"),
        chooses=Owner.TUNING,
    )
    decimal_mark: str | None = option(
        None, "The decimal mark of a text table.", choices=("point", "comma"), chooses=Owner.TUNING
    )
