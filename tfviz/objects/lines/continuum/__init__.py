"""What lies beneath the lines: starlight, and the Fe II emission of quasars."""
