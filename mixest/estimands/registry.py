"""The table of estimands. Results, charts and pages read it."""

from mixest.estimands import linear

ESTIMANDS = {each.name: each for each in (linear.MEAN, linear.SHARE, linear.TOTAL)}
