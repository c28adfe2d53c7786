"""The limits of Newton's method for the logits."""

MOST_STEPS = 60
# A step that gains less log-likelihood than this is the last: it leaves about its square.
SETTLED = 1e-9
# Beyond this a unit all but fixes its own fit, and one Newton step no longer tells its effect.
MOST_LEVERAGE = 0.9
