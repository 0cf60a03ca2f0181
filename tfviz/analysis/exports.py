"""A result as a compressed fit, a template or a picca delta."""

from dataclasses import replace

from tfviz.analysis.result import Result
from tfviz.analysis.tables import provenance
from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed, compress, gridded_band
from tfviz.io.export.picca import picca_delta
from tfviz.io.export.template import Template
from tfviz.io.export.trimming import trimmed
from tfviz.objects.forest.measure import Forest
from tfviz.objects.spectrum.frame import CLASSES, Frame
from tfviz.stats.fit import NOT_CONVERGED


def compressed(result: Result, *, band: bool = False, band_points: int | None = None) -> Compressed:
    """With only as much provenance as names the data, since every byte counts."""
    if result.saved_fit is not None:
        return result.saved_fit if band else replace(result.saved_fit, band=None)
    series, gridded = result.prepared.series, None
    if band:
        if result.bootstrap is None:
            raise InputError("There is no band, because the analysis has no bootstrap replicates.")
        level = result.analysis.settings.level
        gridded = gridded_band(result.bootstrap, series, points=band_points, level=level)
    return compress(result.fit, series, band=gridded, provenance={"source": result.analysis.source.label})


def template(source: Result | Compressed) -> Template:
    """Its `to_bytes` takes "ecsv", "specutils" or "redrock". It has a band if `source` has.

    A spectrum is trimmed to where the data support it.
    """
    if isinstance(source, Result):
        stored = compressed(source, band=source.bootstrap is not None)
        source = trimmed(replace(stored, provenance=provenance(source)), source.fit.sample)
    else:
        source = trimmed(source)
    x, described = source.grid(), source.description
    if described.kind != "spectrum":
        return Template(source, x)
    frame = Frame.of(described)
    stated = (described.metadata.object_class or "").upper()
    is_classified = frame.object_type != "galaxy" or "GAL" in stated
    return Template(source, x, frame.rest(x), CLASSES[frame.object_type] if is_classified else None)


def delta(result: Result, *, los_id: int | None = None, place: tuple[float, float] | None = None) -> bytes:
    """The picca file of a forest's analysis. `place` is RA and Dec in degrees, if the file has none."""
    forest, table, series = result.measurement.detail, result.measurement.table, result.prepared.series
    if not isinstance(forest, Forest):
        raise InputError(f'A picca delta comes from the task "forest", not from {result.analysis.task!r}.')
    if not result.fit.converged:
        raise InputError(NOT_CONVERGED)
    if place is not None:
        if not (0 <= place[0] <= 360 and abs(place[1]) <= 90):
            raise InputError(
                f"RA is from 0 to 360 degrees and Dec from −90 to 90, not {place[0]:g} and {place[1]:g}."
            )
        series = series.replace(metadata=replace(series.metadata, ra=place[0], dec=place[1]))
    wavelength = Frame.of(series).in_vacuum(table["wavelength"])
    columns = (wavelength, table["delta"], table["mean_flux"], forest.errors)
    return picca_delta(series, *columns, los_id=los_id, provenance=provenance(result))
