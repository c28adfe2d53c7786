"""Controls bound to settings, and the display of results."""
