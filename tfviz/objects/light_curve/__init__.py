"""What transits, binaries and supernovae share: normalising, detrending, periods and folds."""
