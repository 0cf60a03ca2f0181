"""Templates, verdicts and batch runs."""
