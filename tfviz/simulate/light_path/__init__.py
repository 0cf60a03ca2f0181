"""What happens to light on its way to a file: absorbers, occulting discs and instruments."""
