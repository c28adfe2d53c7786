"""Results as charts, documents and files."""

from mixest.output.summary import summary_with_population
