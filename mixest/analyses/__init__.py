"""The main calls, `estimate`, `compare` and `plan`, and their results."""
