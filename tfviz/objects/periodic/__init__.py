"""Stars that repeat: pulsators, rotators, and anything else with a period."""
