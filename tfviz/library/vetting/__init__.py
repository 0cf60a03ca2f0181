"""What an inspector is shown first, and why."""
