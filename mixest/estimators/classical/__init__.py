"""The rivals from the textbooks."""
