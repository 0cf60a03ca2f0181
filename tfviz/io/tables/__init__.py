"""What the columns of a table mean, and the series that they make."""
