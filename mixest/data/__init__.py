"""From a file or a generator to a checked population."""
