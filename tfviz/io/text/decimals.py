"""Decimal commas and thousands separators, settled once for a whole table."""

import re
from collections.abc import Sequence

from tfviz.errors import InputError

_SIGN = r"[<>]?\s*[-+−]?"
_GAPS = "' \u00a0\u202f\u2009’"
_POINT = re.compile(rf"{_SIGN}(?:[1-9]\d{{0,2}}(?:[,{_GAPS}]\d{{3}})+|\d*)(?:\.\d*)?(?:[eEdD][-+]?\d+)?")
_COMMA = re.compile(rf"{_SIGN}(?:[1-9]\d{{0,2}}(?:[.{_GAPS}]\d{{3}})+|\d*)(?:,\d*)?(?:[eEdD][-+]?\d+)?")
_TO_PLAIN = {
    "point": (_POINT, str.maketrans("", "", "," + _GAPS)),
    "comma": (_COMMA, str.maketrans(",", ".", "." + _GAPS)),
}
_NOT_ONLY_DECIMAL_COMMAS = re.compile(r"[^-+0-9,eE\n]")
_MARKED = re.compile(rf"\d[,{_GAPS}]\d|^,\d")


def is_grouped_or_comma(cell: str) -> bool:
    return _MARKED.search(cell) is not None and bool(_POINT.fullmatch(cell) or _COMMA.fullmatch(cell))


class Marks:
    """Rewrites numbers with a decimal point and no separators."""

    def __init__(self, delimiter: str, mark: str | None) -> None:
        self.delimiter = delimiter
        self.mark = mark

    def normalised(self, columns: list[Sequence[str]]) -> list[Sequence[str]]:
        marked = [_MARKED.search("\n".join(column)) is not None for column in columns]
        if self.mark is None and any(marked):
            self.mark = self._decide(columns)
        if self.mark is None:
            return columns
        return [
            self._rewritten(column) if is_marked or self.mark == "comma" else column
            for column, is_marked in zip(columns, marked, strict=True)
        ]

    def _rewritten(self, column: Sequence[str]) -> list[str]:
        pattern, table = _TO_PLAIN[self.mark or "point"]
        whole = "\n".join(column)
        if self.mark == "comma" and not _NOT_ONLY_DECIMAL_COMMAS.search(whole):
            return whole.replace(",", ".").split("\n")
        return [cell.translate(table) if pattern.fullmatch(cell.strip()) else cell for cell in column]

    def _decide(self, columns: list[Sequence[str]]) -> str | None:
        """1,5 and 0.25 can be read in one way only; 1,234 and 1.234 in two."""
        sure: dict[str, list[str]] = {"point": [], "comma": []}
        unsure = []
        for column in columns:
            for cell in (cell.strip() for cell in column[:2000]):
                as_point, as_comma = _POINT.fullmatch(cell), _COMMA.fullmatch(cell)
                if as_point and as_comma:
                    unsure += [cell] if "," in cell else []
                elif (as_point or as_comma) and len(cell) > 1:
                    sure["point" if as_point else "comma"].append(cell)
        if sure["point"] and sure["comma"] and unsure and self.delimiter != ",":
            raise InputError(
                f"The table has both decimal points ({sure['point'][0]}) and commas ({sure['comma'][0]}), "
                f"so {unsure[0]} is ambiguous. Set decimal_mark to point or comma."
            )
        if sure["point"] or sure["comma"]:
            return max(sure, key=lambda mark: len(sure[mark]))
        if unsure and self.delimiter != ";":
            raise InputError(
                f"The comma in {unsure[0]} may mark decimals or thousands. Set decimal_mark to say which."
            )
        return "comma" if unsure else "point"
