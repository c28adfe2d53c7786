"""The constants of `em_assisted`. docs/assisted.md shows what each of them earns.

Two more are shared with other code: the cap on leverage, and the skewness at which x is logged.
"""

# Each fit is drawn towards a simpler one, by a prior that is worth this many sampled units.
PRIOR_UNITS = 4.0
# A ridge penalty that only keeps a logit finite where x separates the domains.
WEAK_PENALTY = 0.1
# No sampled unit moves a mean by more than this many of the standard errors that the model expects.
MOST_MOVE = 0.5
# Errors of extrapolation go the same way, so a unit beyond the sample's range counts this often.
EXTRAPOLATION = 4.0
# The model's anticipated variance counts as at most this many times the sample's.
MOST_ANTICIPATED = 9.0
