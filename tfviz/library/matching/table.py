"""Matches as text, for the command and the page."""

from collections.abc import Sequence

from tfviz.library.matching.light_curves import LightCurveMatch
from tfviz.library.matching.match import Matched
from tfviz.library.matching.redshift import SpectrumMatch
from tfviz.library.matching.spectra import SpectrumMatches

_RIVALS = 2


def summary(matched: Matched) -> str:
    tried = f"{matched.templates:,} template{'s' * (matched.templates != 1)} tried"
    found = matched.found
    if isinstance(found, SpectrumMatches):
        return f"{tried}. {found.lead.sentence}" if found.matches else f"{tried}."
    return f"{tried}; the values are for band {found.band}."


def match_table(matched: Matched, most: int) -> tuple[list[list[str]], list[int]]:
    """A header and the rows, with each row's place among the matches. The best other redshifts get a row."""
    found = matched.found
    if not isinstance(found, SpectrumMatches):
        curves = found.matches[:most]
        return _curve_rows(curves), list(range(len(curves)))
    rivals = [index for index, match in enumerate(found.matches) if match.is_rival][:_RIVALS]
    others = [index for index, match in enumerate(found.matches) if not match.is_rival]
    places = sorted(others[: most - len(rivals)] + rivals)
    return _spectrum_rows([found.matches[index] for index in places]), places


def _spectrum_rows(matches: Sequence[SpectrumMatch]) -> list[list[str]]:
    has_phases = any(match.template.phase is not None for match in matches)
    rows = [["Template", "Class", *["Phase"] * has_phases, "Redshift", "Δχ²", "Explains"]]
    for match in matches:
        entry, phase = match.template.entry, _number(match.template.phase, "+.1f")
        found = [f"{match.redshift:.4f}", f"{match.chi2 - matches[0].chi2:,.0f}"]
        explained = f"{match.model.explained:.0%}"
        rows.append([entry.label, entry.object_class, *[phase] * has_phases, *found, explained])
    return rows


def _curve_rows(matches: Sequence[LightCurveMatch]) -> list[list[str]]:
    rows = [["Template", "Class", "Weight", "Stretch", "Peak time", "Peak", "Δm15"]]
    for match in matches:
        one = match.fitted
        numbers = map(
            _number,
            (one.stretch, one.peak_time, one.peak_magnitude, one.delta_m15),
            (".2f", ".1f", ".2f", ".2f"),
        )
        rows.append([match.template.label, match.template.object_class, f"{one.weight:.0%}", *numbers])
    return rows


def _number(value: float | None, form: str) -> str:
    return "" if value is None or value != value else format(value, form)
