"""The designs that draw samples. registry.py lists them."""
