"""Estimates from one sample: a real survey's, or one drawn on the Explore page."""
