"""Small generated surveys, each stated in several ways, against R's survey and against rules.

`surveys` draws them, `statements` words them for mixest and for R, `against_r` and `rules` judge
the results, and `report` runs all that. No part of the drawing is shared with the engine.
"""
