"""Nonresponse: one more step between drawing a sample and estimating from it."""
