"""What the FITS exports share."""

import io
import json
from collections.abc import Mapping
from typing import Any

from tfviz.io.tables.units import parse
from tfviz.series import Metadata
from tfviz.version import __version__


def describe_origin(header: Any, about: Metadata, provenance: Mapping[str, Any]) -> None:
    header["CREATOR"] = f"tfviz {__version__}"
    if about.name:
        header["OBJECT"] = "".join(letter if " " <= letter <= "~" else "?" for letter in about.name)
    if about.is_simulated:
        header["SIMULATE"] = (True, "the data are simulated")
    header["TFVIZ"] = json.dumps(dict(provenance))  # JSON escapes whatever a header cannot hold


def fits_unit(text: str) -> Any:
    """The unit that `text` names, if a FITS header can state it."""
    unit = parse(text) if text else None
    try:
        return unit if unit is not None and unit.to_string("fits") else None
    except ValueError:
        return None


def fits_bytes(*units: Any) -> bytes:
    from astropy.io import fits

    content = io.BytesIO()
    fits.HDUList(list(units)).writeto(content)
    return content.getvalue()
