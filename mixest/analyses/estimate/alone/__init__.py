"""A sample without a frame. batch.py has the steps in order."""
