"""Mostly Okabe and Ito's: safe for colour-blind readers, and legible on light and on dark."""

FIT = "#e0620d"
BAND = "#2b9be0"
DATA = "#8a8f96"
KNOT = "#009e73"
MASKED = "#cc79a7"
BLUE = "#2b83c6"
PURPLE = "#7f62c9"  # it stands out from a grey cloud, and blue would be lost in the band
AMBER = "#e69f00"
INK = "currentColor"  # black on light, white on dark
SERIES = (BLUE, KNOT, MASKED, AMBER, "#56b4e9", "#a6761d", PURPLE, "#b8b000")  # to tell several apart
