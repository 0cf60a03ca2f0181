"""The vetting page and the library browser."""
