"""The view of an object's best matches in a library, which the dashboard and vetting share."""
