"""One search: periodograms propose explanations of a light curve, and one score compares them."""
