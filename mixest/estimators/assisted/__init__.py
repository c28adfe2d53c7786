"""`em_assisted`, mixest's own estimator. estimator.py has its steps in order."""
