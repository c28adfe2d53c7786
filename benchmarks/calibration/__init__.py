"""The calibration study: do `estimate`'s intervals hold when its features are used together?

Samples are drawn and written to files by code that shares nothing with the engine. Only
`study.py` calls mixest, through its public interface. The whole takes about three quarters of an
hour on two cores, and a small part with fixed seeds runs with the tests.

The populations are the schools, and the six real ones that have 45 clusters or more. A sample has
about 300 units, or 32 clusters. `scenarios.py` has the factors and their levels.

- 66 scenarios have a frame. Every pair of levels occurs in one of them at least.
- 55 have no frame and no nonresponse, but nothing, fpc, totals, 50 bootstrap replicates, or the
  last two together. For a numeric y they estimate medians and ratios too.
- In 26, columns share roles: the domain is or nearly is the stratum or the cluster, or the strata
  or the measure of size are among x.

A cell pools all domains. It has 100 samples, and gets 500 more if it fails on those.
"""
