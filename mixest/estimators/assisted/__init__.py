"""`em_assisted`, mixest's own estimator. docs/assisted.md states it, in the steps of these files:

1 `membership`, 2 `lines`, 3 `predictions`, 4 `correction`, 5 `balancing`, 6 `precision`.
"""
