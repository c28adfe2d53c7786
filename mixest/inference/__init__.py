"""From point estimates to standard errors, intervals, differences and design effects.

methods.py lists the variance methods, and evaluation.py has the steps in order.
"""
