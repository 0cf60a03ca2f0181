"""When events happen: periods, epochs, and the time of each."""
