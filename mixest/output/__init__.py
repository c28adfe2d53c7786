"""Results as charts, documents and files."""

from mixest.output.summary import domain_summary
