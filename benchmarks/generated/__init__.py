"""Small generated surveys, each stated in several ways, against R's survey and against rules.

`surveys` draws them, `statements` words them for mixest and for R, `against_r` and `rules` judge
the results, and `report` runs all that. No part of the drawing is shared with the engine.

The cases cross strata, stages, fpc, sizes, totals, replicates and a frame with the edges: weights
of 0 and 1, relative weights, take-all strata, the domain as stratum or cluster, and blanks. So
departures from R are far more common here than in real surveys. Each case must pass four checks.

- Every figure equals R's or differs by a listed departure, or is refused for a known cause.
- Two statements of the same facts give the same figures.
- Totals add up, the final weights give them back, and an error is 0 only for a true figure.
- The case with one mistake added, such as a missing replicate, is refused or gets a note.
"""
