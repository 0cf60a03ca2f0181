"""An eclipsing binary."""
