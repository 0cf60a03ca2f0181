"""The views of a transit, a binary and a supernova."""
