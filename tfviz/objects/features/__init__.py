"""Every significant peak and dip of a series, each measured as a region."""
