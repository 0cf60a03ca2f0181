"""The formats of photometric missions, surveys and observers."""
