"""Populations built from a sample (Sakshaug and Raghunathan 2014)."""
