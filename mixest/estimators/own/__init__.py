"""A user's function of `(sample, frame)`, run as an estimator."""
