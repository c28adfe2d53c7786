"""`em_assisted`, mixest's own estimator. docs/assisted.md states it, in the steps of these files:

1 `mixture` and `membership`, 2 `lines`, 3 `predictions`, 4 `correction`, 5 `composite`,
6 `inference`. tests/estimators/plain_assisted.py has the same for one sample, in plain NumPy.
"""
