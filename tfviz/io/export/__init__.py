"""Writers for compressed fits and for the formats of other tools."""
