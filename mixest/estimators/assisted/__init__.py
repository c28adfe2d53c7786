"""`em_assisted`, mixest's own estimator: the mixture predicts, and the design corrects."""
