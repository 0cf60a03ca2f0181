"""A smooth model of a whole light curve, which guides the fit where its points are few."""
