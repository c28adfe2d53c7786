"""The estimators under nonresponse, and the adjustment of all others to it."""
