"""The names, units and meanings of a region's numbers."""

from tfviz.objects.definitions import Definition
from tfviz.objects.light_curve.normalise import DAYS_PER_UNIT
from tfviz.objects.spectrum.units import FluxUnit
from tfviz.series import Series


def definitions(series: Series) -> dict[str, Definition]:
    """For a region of this series."""
    at = span = series.x_unit
    is_timed = series.kind == "light_curve" and not series.metadata.is_folded and series.source_x is None
    if is_timed and series.x_unit.lower() not in DAYS_PER_UNIT:
        span = "d"  # x_unit names the time system
    area = " ".join(f"({unit})" if "/" in unit else unit for unit in (series.y_unit, span) if unit)
    if series.kind == "spectrum" and not series.metadata.is_magnitude:
        area = FluxUnit.of(series.y_unit).text
    known = {
        "area": Definition("area", area, "Between the fit and the baseline; negative below it."),
        "height": Definition("height", series.y_unit, "Of the fit's farthest point from the baseline."),
        "position": Definition("position", at, "Of the fit's farthest point from the baseline."),
        "centre": Definition("centre", at, "The fit's axis of symmetry, such as a time of minimum."),
        "fwhm": Definition("FWHM", span, "Between the crossings of half the height nearest to the top."),
    }
    if series.kind == "spectrum":
        known |= {
            "equivalent_width": Definition(
                "EW", "Angstrom", "The area over the baseline, in the rest frame; negative in absorption."
            ),
            "velocity": Definition(
                "velocity", "km/s", "Of the position from the rest wavelength, by the relativistic formula."
            ),
        }
    elif series.kind == "light_curve":
        known |= {
            "kwee_van_woerden": Definition(
                "Kwee–van Woerden", at, "The axis of symmetry of the points themselves, with no fit.", False
            ),
            "rise": Definition("rise", span, "From half the height to the top."),
            "fall": Definition("fall", span, "From the top back to half the height."),
        }
    if is_timed:
        known |= {
            "equivalent_duration": Definition(
                "equivalent duration", "s", "How long the baseline's light takes to give the same energy."
            ),
            "t2": Definition("t2", span, "From the brightest point until it is 2 magnitudes fainter."),
            "t3": Definition("t3", span, "From the brightest point until it is 3 magnitudes fainter."),
        }
    return known
