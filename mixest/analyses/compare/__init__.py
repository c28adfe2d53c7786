"""Repeated sampling from a known population: draw, estimate, summarise."""
