"""Draw one sample for the field."""
