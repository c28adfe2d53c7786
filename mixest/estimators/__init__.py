"""The estimators, and what they work on. registry.py lists them."""
