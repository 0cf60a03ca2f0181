"""The views of a spectrum, its lines and its forest."""
