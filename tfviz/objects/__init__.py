"""What is measured: `Task` and `Measurement`, then a folder for each kind of object."""
