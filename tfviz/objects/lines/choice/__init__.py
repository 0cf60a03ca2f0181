"""Which Gaussians each blend of lines needs, judged on the pixels."""
