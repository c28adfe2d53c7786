"""The constants of `em_assisted`. docs/accuracy.md shows what each of them earns.

They were chosen on the populations of that page. The eighth, the cap on leverage, stands with the
logit that needs it: beyond it, a leave-one-out fit cannot be derived from the full one.
"""

# Each fit is drawn towards a simpler one, by a prior that is worth this many sampled units.
# A domain with two sampled units cannot support a covariance or a slope of its own.
PRIOR_UNITS = 4.0
# A ridge penalty that only keeps a fit finite where the sample cannot settle it.
WEAK_PENALTY = 0.1
# Midway between small and large samples. Two steps change gradually from one to the other.
LARGE_SAMPLE = 500.0
# Lines that explain this part of the variance of y are followed in full beyond the sample's range.
# A weaker one must not be extrapolated to a giant's x.
GOOD_FIT = 0.5
# No sampled unit moves a mean by more than this many of the standard errors that the model expects.
MOST_MOVE = 0.5
# Errors of extrapolation go the same way, so a unit beyond the sample's range counts this often.
EXTRAPOLATION = 6.0
# The model's anticipated variance counts as at most this many times the sample's.
# A model that expects far more than the sample shows is more often wrong than right.
MOST_ANTICIPATED = 4.0
