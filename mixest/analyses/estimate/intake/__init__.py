"""The one way in for a real sample, with or without a frame. steps.py has the steps in order."""
