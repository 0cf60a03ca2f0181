"""The formats of spectrographs and spectroscopic surveys."""
