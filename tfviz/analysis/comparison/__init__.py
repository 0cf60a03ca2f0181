"""Several series together, each with its own fit, and their differences."""
