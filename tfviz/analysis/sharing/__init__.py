"""A result in the forms that are kept or handed on: a saved analysis, code, a figure, a table, a report."""
