"""The estimators, and what they work on. table.py lists them."""
