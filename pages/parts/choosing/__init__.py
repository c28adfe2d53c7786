"""Choosing the data, the design and the estimators."""
