"""What all spectra share: the rest frame, line lists and dust."""
