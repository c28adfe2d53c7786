"""Results as charts, documents and files."""
