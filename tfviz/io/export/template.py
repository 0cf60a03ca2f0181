"""A fit as a template for other tools: a spectrum in its rest frame, or a light curve as it was fitted."""

import io
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from tfviz.errors import InputError
from tfviz.io.export.compressed import Compressed
from tfviz.io.export.headers import describe_origin, fits_bytes, fits_unit
from tfviz.io.export.redrock import redrock_template
from tfviz.types import Floats
from tfviz.version import __version__

FORMATS = {"ecsv": ".ecsv", "specutils": ".fits", "redrock": ".fits"}
VERSION = 1
_CORRELATED = "The errors of a smoothed curve are correlated between neighbouring rows."


@dataclass(frozen=True, eq=False)
class Template:
    """`wavelengths` is None for what is not a spectrum. Otherwise it holds `x` at rest and in vacuum."""

    fit: Compressed
    x: Floats
    wavelengths: Floats | None = None
    redrock_type: str | None = None

    def to_bytes(self, format: str) -> bytes:
        if format not in FORMATS:
            raise InputError(f"A template is written as {', '.join(FORMATS)}, not as {format!r}.")
        if format == "ecsv":
            text = io.StringIO()
            self.table().write(text, format="ascii.ecsv")
            return text.getvalue().encode()
        if self.wavelengths is None:
            raise InputError(f"Only a spectrum can be a {format} template: write this one as ecsv.")
        if format == "specutils":
            return self._specutils()
        return redrock_template(self.fit, self.x, self.wavelengths, self.redrock_type, self.provenance())

    def provenance(self) -> dict[str, Any]:
        fit, about = self.fit, self.fit.description.metadata
        facts = {"template_version": VERSION, "version": __version__, "object": about.name}
        facts |= {"class": about.object_class, "simulated": about.is_simulated}
        if self.wavelengths is not None:
            facts |= {"frame": "rest", "medium": "vacuum", "redshift": float(about.redshift or 0)}
        facts |= {"k": fit.k, "gamma": fit.gamma, "phi": fit.phi, "y_unit": fit.description.y_unit}
        if fit.band is not None:
            facts |= {"band_level": fit.band.level, "warning": fit.provenance.get("warning", _CORRELATED)}
        return dict(fit.provenance) | facts

    def table(self) -> Any:
        """The error comes before the band, since specutils takes the first spare column as the error."""
        from astropy.table import Column, Table

        described, band = self.fit.description, self.fit.band
        if self.wavelengths is not None:
            x_column, y_name = Column(self.wavelengths, "wavelength", unit="Angstrom"), "flux"
        else:
            is_curve = described.kind == "light_curve"
            x_name = "x" if not is_curve else "phase" if described.metadata.is_folded else "time"
            x_column = Column(self.x, x_name, description=f"{described.x_label} {described.x_unit}".strip())
            y_name = "mag" if described.metadata.is_magnitude else "flux" if is_curve else "y"
        columns = {y_name: self.fit(self.x)}
        if band is not None:
            low, high = self.fit.band_at(self.x)
            error = (high - low) / (2 * NormalDist().inv_cdf((1 + band.level) / 2))
            columns |= {"uncertainty" if self.wavelengths is not None else f"{y_name}_err": error}
            columns |= {"low": low, "high": high}
        unit = fits_unit(described.y_unit)
        table = Table([x_column, *(Column(values, name, unit=unit) for name, values in columns.items())])
        table.meta["tfviz"] = self.provenance()
        return table

    def _specutils(self) -> bytes:
        from astropy.io import fits

        table = self.table()
        del table.meta["tfviz"]
        for name in table.colnames[1:]:
            table[name].unit = table[name].unit or "count"  # specutils finds the flux by its unit
        primary = fits.PrimaryHDU()
        describe_origin(primary.header, self.fit.description.metadata, self.provenance())
        primary.header["Z"] = (0.0, "the wavelengths are at rest")
        return fits_bytes(primary, fits.table_to_hdu(table))
