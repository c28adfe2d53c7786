"""A visitor's state and links, and long runs."""
