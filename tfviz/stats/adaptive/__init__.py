"""What is learnt from the data before they are fitted: their noise, their outliers and a local gamma."""
