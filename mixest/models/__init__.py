"""Fits that know nothing of surveys, each for a batch of samples at once."""
