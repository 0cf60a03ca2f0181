"""Any feature of any fit, measured between two x without assuming its shape."""
