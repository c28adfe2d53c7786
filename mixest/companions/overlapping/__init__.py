"""Totals of domains that overlap and are random (Żądło 2009)."""
