"""The calibration study: do `estimate`'s intervals hold when its features are used together?

Samples are drawn and written to files by code that shares nothing with the engine. Only
`study.py` calls mixest, through its public interface.
"""
