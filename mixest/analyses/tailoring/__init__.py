"""The tailored design: a measure of size from a pilot, as docs/designing.md states it."""
