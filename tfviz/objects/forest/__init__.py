"""A quasar's Lyman-alpha forest."""
